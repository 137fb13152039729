<opsa-mef><define-fault-tree name="tree">
<define-gate name="top"><or><and><event name="a"/><event name="b"/></and><and><event name="a"/><event name="c"/></and><atleast min="2"><event name="b"/><event name="c"/><event name="d"/></atleast></or></define-gate>
<define-basic-event name="a"><label>A pump</label><mul><float value="2"/><parameter name="p"/></mul></define-basic-event>
<define-parameter name="p"><float value="0.05"/></define-parameter>
<define-basic-event name="b"><float value="0.1"/></define-basic-event>
<define-basic-event name="c"><float value="0.1"/></define-basic-event>
<define-basic-event name="d"><float value="0.1"/></define-basic-event>
</define-fault-tree></opsa-mef>
