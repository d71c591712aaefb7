"""Routers set up from the IETF models alone, with every timer and type left at its default."""

from rig import wait_for

XML = """<?xml version="1.0" encoding="UTF-8"?>
<nc:config xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0"
    xmlns:if="urn:ietf:params:xml:ns:yang:ietf-interfaces"
    xmlns:ianaift="urn:ietf:params:xml:ns:yang:iana-if-type"
    xmlns:rt="urn:ietf:params:xml:ns:yang:ietf-routing"
    xmlns:isis="urn:ietf:params:xml:ns:yang:ietf-isis"
    xmlns:isr="urn:ietf:params:xml:ns:yang:ietf-isis-sr-mpls"
    xmlns:rm="urn:ietf:params:xml:ns:yang:ietf-isis-reverse-metric"
    xmlns:sr="urn:ietf:params:xml:ns:yang:ietf-segment-routing"
    xmlns:cmn="urn:ietf:params:xml:ns:yang:ietf-segment-routing-common"
    xmlns:m="urn:ietf:params:xml:ns:yang:ietf-segment-routing-mpls"
    xmlns:kc="urn:ietf:params:xml:ns:yang:ietf-key-chain">
  <if:interfaces>
    <if:interface><if:name>lo</if:name><if:type>ianaift:softwareLoopback</if:type></if:interface>
    <if:interface>
      <if:name>{link}</if:name><if:description>core</if:description>
      <if:type>ianaift:ethernetCsmacd</if:type><if:enabled>true</if:enabled>
    </if:interface>
  </if:interfaces>
  <kc:key-chains><kc:key-chain><kc:name>core</kc:name><kc:key>
    <kc:key-id>1</kc:key-id><kc:crypto-algorithm>kc:hmac-sha-256</kc:crypto-algorithm>
    <kc:lifetime><kc:send-accept-lifetime><kc:always/></kc:send-accept-lifetime></kc:lifetime>
    <kc:key-string><kc:keystring>shared words</kc:keystring></kc:key-string>
  </kc:key></kc:key-chain></kc:key-chains>
  <rt:routing>
    <rt:router-id>10.0.0.{n}</rt:router-id>
    <sr:segment-routing><m:sr-mpls>
      <m:srgb><m:srgb>
        <m:lower-bound>{n}00000</m:lower-bound><m:upper-bound>{n}00999</m:upper-bound>
      </m:srgb></m:srgb>
      <m:bindings><m:connected-prefix-sid-map><m:connected-prefix-sid>
        <m:prefix>10.0.0.{n}/32</m:prefix>
        <m:algorithm>cmn:prefix-sid-algorithm-shortest-path</m:algorithm>
        <m:value-type>index</m:value-type><m:start-sid>{n}</m:start-sid><m:range>1</m:range>
        <m:last-hop-behavior>no-php</m:last-hop-behavior>
      </m:connected-prefix-sid></m:connected-prefix-sid-map></m:bindings>
    </m:sr-mpls></sr:segment-routing>
    <rt:control-plane-protocols><rt:control-plane-protocol>
      <rt:type>isis:isis</rt:type><rt:name>IS-IS-example</rt:name>
      <isis:isis>
        <isis:system-id>87FC.FCDF.443{n}</isis:system-id>
        <isis:area-address>49.0001</isis:area-address>
        <isis:mpls><isis:te-rid>
          <isis:ipv4-router-id>10.0.0.{n}</isis:ipv4-router-id>
        </isis:te-rid></isis:mpls>
        <isis:lsp-lifetime>65535</isis:lsp-lifetime><isis:lsp-refresh>65000</isis:lsp-refresh>
        <isis:default-metric><isis:value>111111</isis:value></isis:default-metric>
        <isis:authentication><isis:key-chain>core</isis:key-chain></isis:authentication>
        <isis:address-families>
          <isis:address-family-list>
            <isis:address-family>ipv4</isis:address-family><isis:enabled>true</isis:enabled>
          </isis:address-family-list>
          <isis:address-family-list>
            <isis:address-family>ipv6</isis:address-family><isis:enabled>true</isis:enabled>
          </isis:address-family-list>
        </isis:address-families>
        <isr:segment-routing><isr:enabled>true</isr:enabled></isr:segment-routing>
        <rm:reverse-metric><rm:enable-receive>true</rm:enable-receive></rm:reverse-metric>
        <isis:interfaces>
          <isis:interface>
            <isis:name>lo</isis:name><isis:tag>200</isis:tag>
            <isis:metric><isis:value>0</isis:value></isis:metric><isis:passive>true</isis:passive>
          </isis:interface>
          <isis:interface>
            <isis:name>{link}</isis:name>
            <isis:hello-authentication>
              <isis:key-chain>core</isis:key-chain>
            </isis:hello-authentication>
          </isis:interface>
        </isis:interfaces>
      </isis:isis>
    </rt:control-plane-protocol></rt:control-plane-protocols>
  </rt:routing>
</nc:config>
"""


def test_prefixed_xml_with_default_timers_gives_a_labelled_two_level_lan(net):
    r1, r2 = net.xisis("r1"), net.xisis("r2")
    for end in net.link(r1, r2):
        end.node.config = None
        end.node.config_file.write_text(XML.format(n=end.node.number, link=end.name))
    net.start()
    r1.talks_to(r2)
    wait_for(lambda: all(len(r1.lsdb(level)) == 3 and r1.lsdb(level) == r2.lsdb(level)
                         for level in (1, 2)))
    [route] = [each for each in r1.isis_state("local-rib/route") if each["prefix"] == "10.0.0.2/32"]
    assert (route["metric"], route["level"], route["route-tag"]) == (111111, 1, 200)
    assert r1.labels()[100002]["path"][0]["label"] == [200002]
    wait_for(r1.verify)
