package dev.gangway.p2p.nat;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.offbynull.portmapper.mappers.upnpigd.PortMapperUpnpIgdPortMapper;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.TransportAddress;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URL;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.commons.lang3.Range;
import org.junit.jupiter.api.Test;

class PortMappingTest {
  private static final String SERVICE = "urn:schemas-upnp-org:service:WANIPConnection:1";

  private final List<String> granted = new CopyOnWriteArrayList<>();

  /**
   * Answers as the WANIPConnection:1 template has a router answer that takes only permanent leases.
   */
  private void answer(HttpExchange call) throws IOException {
    String action = call.getRequestHeaders().getFirst("SOAPAction").replaceAll(".*#|\"", "");
    boolean refused =
        action.equals("AddPortMapping")
            && !new String(call.getRequestBody().readAllBytes(), UTF_8)
                .contains("<NewLeaseDuration>0<");
    String body =
        refused
            ? "<s:Fault><faultcode>s:Client</faultcode><faultstring>UPnPError</faultstring><detail><UPnPError><errorCode>725</errorCode></UPnPError></detail></s:Fault>"
            : "<u:%1$sResponse xmlns:u=\"%2$s\"><NewExternalIPAddress>192.0.2.7</NewExternalIPAddress></u:%1$sResponse>"
                .formatted(action, SERVICE);
    if (!refused && !action.startsWith("Get")) {
      granted.add(action);
    }
    byte[] envelope =
        ("<s:Envelope xmlns:s=\"http://schemas.xmlsoap.org/soap/envelope/\"><s:Body>"
                + body
                + "</s:Body></s:Envelope>")
            .getBytes(UTF_8);
    call.sendResponseHeaders(refused ? 500 : 200, envelope.length);
    try (call) {
      call.getResponseBody().write(envelope);
    }
  }

  @Test
  void aRouterThatGrantsOnlyPermanentLeasesIsAskedForOneAndGetsItBack() throws Exception {
    InetAddress loopback = InetAddress.getLoopbackAddress();
    HttpServer router = HttpServer.create(new InetSocketAddress(loopback, 0), 0);
    router.createContext("/", this::answer);
    router.start();
    URL control =
        URI.create("http://127.0.0.1:" + router.getAddress().getPort() + "/control").toURL();
    TransportAddress own =
        TransportAddress.of(Multiaddr.parse("/ip4/192.168.1.2/tcp/4001")).orElseThrow();
    try (PortMapping mapping =
        new PortMapping(
            () -> List.of(own),
            (network, processes) ->
                List.of(
                    new PortMapperUpnpIgdPortMapper(
                        network,
                        loopback,
                        control,
                        "router",
                        SERVICE,
                        Range.of(1L, 65535L),
                        Range.of(0L, 604800L),
                        false)),
            Duration.ofMinutes(1))) {
      for (int waits = 0; waits < 6000 && mapping.addresses().isEmpty(); waits++) {
        Thread.sleep(20);
      }
      assertThat(mapping.addresses())
          .map(Object::toString)
          .containsExactly("/ip4/192.0.2.7/tcp/4001");
    } finally {
      router.stop(0);
    }

    assertThat(granted).containsExactly("AddPortMapping", "DeletePortMapping");
  }
}
