<!--
  What the BATS dialect adds to a stock QuickFIX data dictionary (FIX42.xml, FIX44.xml or FIX50SP2.xml).
  Add each message's fields to that message, and each field or value that yours lacks to its fields.
  The "dictionary" option of "openbell init" does this for you.
-->
<fix>
  <messages>
    <message name="NewOrderSingle" msgtype="D">
      <field name="PreventMatch" required="N" />
      <field name="DisplayRange" required="N" />
      <field name="RoutingInst" required="N" />
      <field name="DisplayIndicator" required="N" />
      <field name="MaxRemovePct" required="N" />
      <field name="DiscretionAmount" required="N" />
      <field name="AttributedQuote" required="N" />
    </message>
    <message name="OrderCancelReplaceRequest" msgtype="G">
      <field name="PreventMatch" required="N" />
      <field name="DisplayRange" required="N" />
      <field name="RoutingInst" required="N" />
      <field name="DisplayIndicator" required="N" />
      <field name="MaxRemovePct" required="N" />
      <field name="DiscretionAmount" required="N" />
      <field name="AttributedQuote" required="N" />
    </message>
    <message name="ExecutionReport" msgtype="8">
      <field name="PreventMatch" required="N" />
      <field name="DisplayRange" required="N" />
      <field name="RoutingInst" required="N" />
      <field name="DisplayIndicator" required="N" />
      <field name="MaxRemovePct" required="N" />
      <field name="DiscretionAmount" required="N" />
      <field name="TradeLiquidityIndicator" required="N" />
      <field name="AttributedQuote" required="N" />
    </message>
  </messages>
  <fields>
    <field number="18" name="ExecInst" type="MULTIPLEVALUESTRING">
      <value enum="r" description="LATE" />
      <value enum="f" description="INTERMARKET_SWEEP" />
      <value enum="m" description="MIDPOINT_UNLESS_LOCKED" />
      <value enum="Q" description="MARKET_MAKER_PEG" />
    </field>
    <field number="40" name="OrdType" type="CHAR">
      <value enum="5" description="MARKET_ON_CLOSE" />
      <value enum="B" description="LIMIT_ON_CLOSE" />
    </field>
    <field number="59" name="TimeInForce" type="CHAR">
      <value enum="7" description="AT_THE_CLOSE" />
      <value enum="R" description="REGULAR_HOURS_ONLY" />
      <value enum="E" description="PRE" />
      <value enum="X" description="PTX" />
      <value enum="T" description="PTD" />
    </field>
    <field number="7928" name="PreventMatch" type="STRING" />
    <field number="8020" name="DisplayRange" type="INT" />
    <field number="9303" name="RoutingInst" type="STRING">
      <value enum="R" description="ROUTABLE" />
      <value enum="B" description="BOOK_ONLY" />
      <value enum="P" description="POST_ONLY" />
      <value enum="Q" description="PARTIAL_POST_ONLY_AT_LIMIT" />
    </field>
    <field number="9479" name="DisplayIndicator" type="CHAR">
      <value enum="V" description="DEFAULT" />
      <value enum="S" description="SLIDE" />
      <value enum="R" description="CANCEL_RATHER_THAN_SLIDE" />
      <value enum="I" description="HIDDEN" />
    </field>
    <field number="9618" name="MaxRemovePct" type="INT" />
    <field number="9622" name="DiscretionAmount" type="PRICEOFFSET" />
    <field number="9730" name="TradeLiquidityIndicator" type="CHAR">
      <value enum="A" description="ADDED" />
      <value enum="R" description="REMOVED" />
      <value enum="X" description="ROUTED" />
      <value enum="C" description="AUCTION" />
    </field>
    <field number="9732" name="AttributedQuote" type="BOOLEAN" />
  </fields>
</fix>
