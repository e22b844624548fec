<?xml version="1.0"?>
<opsa-mef>
  <define-fault-tree name="cooling">
    <define-gate name="no-cooling">
      <or>
        <basic-event name="tank"/>
        <and>
          <gate name="train-a"/>
          <gate name="train-b"/>
        </and>
      </or>
    </define-gate>
    <define-gate name="train-a">
      <or><basic-event name="pump-a"/><basic-event name="power"/></or>
    </define-gate>
    <define-gate name="train-b">
      <or><basic-event name="pump-b"/><basic-event name="power"/></or>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="tank"><float value="1e-5"/></define-basic-event>
    <define-basic-event name="power"><float value="2e-4"/></define-basic-event>
    <define-basic-event name="pump-a"><float value="0.02"/></define-basic-event>
    <define-basic-event name="pump-b"><float value="0.03"/></define-basic-event>
  </model-data>
</opsa-mef>
