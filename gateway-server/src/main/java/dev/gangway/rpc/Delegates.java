package dev.gangway.rpc;

import java.io.IOException;
import java.net.URI;
import java.util.List;
import java.util.regex.Matcher;
import java.util.stream.Stream;
import org.eclipse.jetty.server.Request;

/**
 * Says where a client of the Pinning Service API can reach this server: at its addresses for peers,
 * and at its gateway.
 */
record Delegates(RpcServer.Self self) {
  private static final int MAX = 20;

  /**
   * A listener on every address is given under the host by which the client has reached the API.
   */
  List<String> forClientOf(Request request) throws IOException {
    String reached = multiaddrOf(Request.getServerName(request));
    URI gateway = URI.create(self.gatewayUrl().get());
    String http =
        request.isSecure()
            ? reached + "/tcp/" + Request.getServerPort(request) + "/tls/http"
            : multiaddrOf(gateway.getHost())
                + "/tcp/"
                + gateway.getPort()
                + (gateway.getScheme().equals("https") ? "/tls/http" : "/http");
    return Stream.concat(
            self.p2p().addresses().stream().limit(MAX - 1),
            Stream.of(http + "/p2p/" + self.p2p().identity().id()))
        .map(
            address ->
                address.replaceFirst("^/ip[46]/[0:.]+(?=/)", Matcher.quoteReplacement(reached)))
        .distinct()
        .toList();
  }

  private static String multiaddrOf(String host) {
    return host.contains(":")
        ? "/ip6/" + host.replaceAll("[\\[\\]]", "")
        : host.matches("[\\d.]+") ? "/ip4/" + host : "/dns/" + host;
  }
}
