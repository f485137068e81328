package dev.gangway.conformance.sources;

import static dev.gangway.conformance.harness.Upstream.HONEST;
import static dev.gangway.conformance.sources.Samples.DAGS;
import static dev.gangway.conformance.sources.Samples.PAGE;
import static dev.gangway.conformance.sources.Samples.SITE;
import static dev.gangway.conformance.sources.Samples.SMALL;
import static dev.gangway.conformance.sources.Samples.SMALL_FILE;
import static dev.gangway.conformance.sources.Samples.path;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.NameServer;
import dev.gangway.conformance.harness.SocketServer;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What may be dialled, and how. Every name and address here leads to loopback. */
class DiallingTest {
  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private final List<String> proxied = new CopyOnWriteArrayList<>();

  @Test
  void aRedirectLeadsToAPrivateAddressOnlyIfThatIsAllowed() throws Exception {
    NameServer dns =
        TESTBED.keep(new NameServer().loopback("inside.test").loopback("gateway.test"));
    Upstream inside = TESTBED.upstream(HONEST);
    AtomicReference<String> host = new AtomicReference<>();
    Upstream upstream =
        TESTBED.upstream(
            call ->
                call.sendStatus(
                    302, "Location: http://" + host + ":" + inside.port() + call.target()));
    List<Object> flags =
        List.of(
            "--dns",
            dns.address(),
            "--upstream",
            "http://me:secret@gateway.test:" + upstream.port());

    Client guarded = TESTBED.gateway(flags);
    for (String name :
        List.of(
            "127.0.0.1",
            "localhost",
            "a.localhost",
            "[::1]",
            "[::ffff:127.0.0.1]",
            "2130706433",
            "inside.test")) {
      host.set(name);
      guarded
          .get(path(Dags.absent(name)))
          .expect(502)
          .expectText(name.matches("\\d+") ? "not a public name" : "private address");
    }
    assertThat(inside.calls()).isEmpty();

    TESTBED.gateway(flags, "--allow-private").get(path(PAGE)).expect(200);
    assertThat(inside.calls().get(0).header("Authorization")).isEmpty();
  }

  @Test
  void aSubdomainGatewayMayRedirectToItself() throws Exception {
    TESTBED
        .gateway("--upstream", "http://localhost:" + TESTBED.origin().port())
        .get(path(SITE) + "/a%20b/small")
        .expect(200)
        .expectBody(SMALL);
  }

  @ParameterizedTest
  @CsvSource({"--deny-host, 127.0.0.1", "--allow-host, localhost"})
  void hostListsDecideWhichProvidersAreDialled(String flag, String host) throws Exception {
    Upstream byAddress = TESTBED.upstream(HONEST);
    Upstream byName = TESTBED.upstream(HONEST);
    Upstream router =
        TESTBED.upstream(
            RoutingTest.providers(
                RoutingTest.record(
                    byAddress.url(), "/dns4/localhost/tcp/" + byName.port() + "/http")));
    TESTBED
        .gateway("--router", "http://localhost:" + router.port(), flag, host)
        .get(path(PAGE))
        .expect(200);
    assertThat(byAddress.calls()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"socks5", "http"})
  void aProxyResolvesTheNamesAndAPublicRouterCannotNamePrivateProviders(String kind)
      throws Exception {
    Upstream inside = TESTBED.upstream(HONEST);
    Upstream onion =
        TESTBED.upstream(
            call -> call.send(call.honest(call.target().replaceFirst("^http://[^/]*", ""))));
    Upstream router =
        TESTBED.upstream(
            RoutingTest.providers(
                RoutingTest.record(
                    "/ip4/127.0.0.1/tcp/" + inside.port() + "/https",
                    "/dns/localhost/tcp/" + inside.port() + "/http",
                    "/dns/hidden.onion/tcp/" + onion.port() + "/http")));
    SocketServer proxy =
        TESTBED.keep(new SocketServer(kind.equals("http") ? this::httpProxy : this::socksProxy));

    TESTBED
        .gateway(
            "--router",
            "http://router.test:" + router.port(),
            "--proxy",
            kind + "://me:secret@127.0.0.1:" + proxy.port())
        .get(path(SMALL_FILE))
        .expect(200)
        .expectBody(SMALL);
    assertThat(proxied).containsOnly("me:secret@router.test", "me:secret@hidden.onion");
  }

  @Test
  void libp2pGoesThroughTheProxyToo() throws Exception {
    String address =
        TESTBED
            .keep(TESTBED.stocked().serve("--p2p-listen", "/ip4/127.0.0.1/tcp/0"))
            .multiaddr()
            .replace("/ip4/127.0.0.1", "/dns/peer.test");
    TESTBED
        .gateway(
            "--peer",
            address,
            "--proxy",
            "socks5://me:secret@127.0.0.1:"
                + TESTBED.keep(new SocketServer(this::socksProxy)).port())
        .get(path(SMALL_FILE))
        .expect(200)
        .expectBody(SMALL);
    assertThat(proxied).containsOnly("me:secret@peer.test");
  }

  private void httpProxy(Socket socket) throws IOException {
    List<String> head = SocketServer.readHead(socket.getInputStream());
    boolean tunnel = head.get(0).startsWith("CONNECT");
    URI target = URI.create((tunnel ? "//" : "") + head.get(0).split(" ", -1)[1]);
    String login =
        head.stream()
            .filter(line -> line.matches("(?i)Proxy-Authorization: Basic .*"))
            .findFirst()
            .orElseThrow()
            .split(" ", -1)[2];
    proxied.add(new String(Base64.getDecoder().decode(login), UTF_8) + "@" + target.getHost());
    if (tunnel) {
      socket.getOutputStream().write("HTTP/1.1 200 OK\r\n\r\n".getBytes(UTF_8));
    }
    SocketServer.join(
        socket,
        target.getPort(),
        (tunnel ? "" : String.join("\r\n", head) + "\r\n\r\n").getBytes(UTF_8));
  }

  /** RFC 1928 and RFC 1929. It takes only names. */
  private void socksProxy(Socket socket) throws IOException {
    DataInputStream in = new DataInputStream(socket.getInputStream());
    in.skipNBytes(1);
    in.skipNBytes(in.read());
    socket.getOutputStream().write(new byte[] {5, 2});
    in.skipNBytes(1);
    String login =
        new String(in.readNBytes(in.read()), UTF_8)
            + ":"
            + new String(in.readNBytes(in.read()), UTF_8);
    socket.getOutputStream().write(new byte[] {1, 0});
    boolean isName = in.readNBytes(4)[3] == 3;
    proxied.add(
        login + "@" + (isName ? new String(in.readNBytes(in.read()), UTF_8) : "an address"));
    int port = in.readUnsignedShort();
    if (isName) {
      socket.getOutputStream().write(new byte[] {5, 0, 0, 1, 0, 0, 0, 0, 0, 0});
      SocketServer.join(socket, port, new byte[0]);
    }
  }

  @ParameterizedTest
  @CsvSource({"socks5, false", "http, false", "socks5, true"})
  void dnsGoesThroughTheProxyToo(String kind, boolean overHttp) throws Exception {
    NameServer dns =
        TESTBED.keep(new NameServer()).txt("_dnslink.site.test", 60, "dnslink=/ipfs/bafkqaatine");
    // Only the proxy knows the server's name, and nothing takes UDP at this port.
    String server =
        overHttp
            ? dns.url().replace("127.0.0.1", "dns.test")
            : "dns.test:" + TESTBED.keep(new SocketServer(dns::serveTcp)).port();
    SocketServer proxy =
        TESTBED.keep(new SocketServer(kind.equals("http") ? this::httpProxy : this::socksProxy));
    TESTBED
        .gateway(
            "--upstream",
            "http://upstream.test:9",
            "--dns",
            server,
            "--proxy",
            kind + "://me:secret@127.0.0.1:" + proxy.port())
        .get("/ipns/site.test")
        .expect(200)
        .expectBody("hi");
    assertThat(proxied).containsOnly("me:secret@dns.test");
  }
}
