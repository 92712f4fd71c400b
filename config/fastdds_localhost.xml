<?xml version="1.0" encoding="UTF-8"?>
<!-- The discovery range LOCALHOST without the shared memory that ROS adds to it; see docs/concepts/safety.md. -->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>swarm_udp</transport_id>
      <type>UDPv4</type>
      <!-- Room for whole pictures and large swarms. Linux grants up to net.core.rmem_max. -->
      <receiveBufferSize>33554432</receiveBufferSize>
      <!-- Processes that it can find. ROS takes as many. -->
      <maxInitialPeersRange>32</maxInitialPeersRange>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="swarm" is_default_profile="true">
    <rtps>
      <useBuiltinTransports>false</useBuiltinTransports>
      <userTransports><transport_id>swarm_udp</transport_id></userTransports>
      <builtin>
        <!-- Naming a unicast locator turns multicast off. -->
        <metatrafficUnicastLocatorList><locator><udpv4/></locator></metatrafficUnicastLocatorList>
        <initialPeersList><locator><udpv4><address>127.0.0.1</address></udpv4></locator></initialPeersList>
      </builtin>
    </rtps>
  </participant>
</profiles>
