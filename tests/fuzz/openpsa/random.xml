<opsa-mef><define-fault-tree name="tree">
<define-basic-event name="e3"><periodic-test><float value="0.00017"/><float value="200"/><float value="50"/><system-mission-time/></periodic-test></define-basic-event>
<define-basic-event name="e4"><periodic-test><float value="2e-05"/><float value="0.016"/><float value="730"/><float value="900"/><system-mission-time/></periodic-test></define-basic-event>
<define-basic-event name="e5"><periodic-test><float value="0.00032"/><float value="0.018000000000000002"/><float value="730"/><float value="50"/><system-mission-time/></periodic-test></define-basic-event>
<define-basic-event name="e6"><exponential><float value="0.00011"/><float value="500"/></exponential></define-basic-event>
<define-basic-event name="e7"><periodic-test><float value="0.00039000000000000005"/><float value="730"/><float value="0"/><system-mission-time/></periodic-test></define-basic-event>
<define-CCF-group name="ccf0" model="beta-factor"><members><basic-event name="e0"/><basic-event name="e1"/><basic-event name="e2"/></members><distribution><exponential><float value="0.00026000000000000003"/><float value="500"/></exponential></distribution><factor level="3"><float value="0.2"/></factor></define-CCF-group>
<define-gate name="g8"><nor><event name="e5"/><event name="e0"/><event name="e6"/></nor></define-gate>
<define-gate name="g9"><or><event name="e1"/><event name="e3"/><event name="e7"/><event name="e6"/></or></define-gate>
<define-gate name="g10"><xor><event name="e4"/><or><event name="e2"/><event name="g9"/></or></xor></define-gate>
<define-gate name="g11"><nor><event name="g8"/><event name="g9"/><event name="e5"/></nor></define-gate>
<define-gate name="top"><xor><event name="g10"/><or><event name="g11"/><event name="e3"/></or></xor></define-gate>
</define-fault-tree></opsa-mef>
