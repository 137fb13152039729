<!DOCTYPE opsa-mef><opsa-mef><define-fault-tree name="tree">
<label>A tree</label>
<define-gate name="top"><cardinality min="1" max="2"><event name="A.a"/><imply><event name="b"/><event name="on"/></imply><constant value="false"/></cardinality></define-gate>
<define-component name="A" role="private"><define-basic-event name="a"><Weibull><parameter name="p"/><float value="2"/><float value="0"/><system-mission-time/></Weibull></define-basic-event></define-component>
<define-basic-event name="b"><switch><case><lt><parameter name="p"/><float value="2"/></lt><histogram><float value="0"/><bin><float value="0.1"/><float value="1"/></bin></histogram></case><min><lognormal-deviate><float value="0.1"/><float value="3"/><float value="0.95"/></lognormal-deviate><pow><float value="0.1"/><int value="2"/></pow></min></switch></define-basic-event>
</define-fault-tree></opsa-mef>
<opsa-mef><model-data><define-parameter name="p" unit="hours"><uniform-deviate><float value="1"/><float value="900"/></uniform-deviate></define-parameter><define-house-event name="on"><constant value="true"/></define-house-event></model-data></opsa-mef>
