<?xml version="1.0" encoding="UTF-8"?>
<rule type="REL" version="1.0">
  <arguments>
    <argument name="Event IDs" displayname="Event IDs" class="EventType">
      <value>"4728, 4732, 4756"</value>
    </argument>
    <argument name="Group" displayname="Watched group" class="Text" usedefault="true">
      <value>"Operators"</value>
      <default description="The most powerful one">"Domain Admins"</default>
    </argument>
  </arguments>
  <prefilter>in_range(EventID, <parameter name="Event IDs"/>);</prefilter>
  <body>
    def Watched(group) := { striequ(group, <parameter name="Group"/>) }

    <!-- Changes by the provisioning account are expected. -->
    Watched(String3) and String7 != "provisioning"
    and Severity &gt;= 2 and <![CDATA[ Flags & 4 < 8 ]]>;
  </body>
</rule>
