package dev.gangway.conformance.harness;

import dev.gangway.internal.text.Json;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/**
 * Let's Encrypt's test authority, which "make interop" builds. It checks each challenge in earnest.
 */
public final class Pebble implements AutoCloseable {
  private final SocketServer dns;
  private final SocketServer port80;
  private final Pems own;
  private final Daemon process;
  private final int port = freePort();
  private final Client management;
  private final CompletableFuture<Integer> gateway = new CompletableFuture<>();

  public Pebble(Path folder, NameServer names, Duration validity) throws Exception {
    int managementPort = freePort();
    dns = new SocketServer(names::serveTcp);
    port80 = new SocketServer(socket -> SocketServer.join(socket, gateway.get(), new byte[0]));
    own = Pems.make(folder, "pebble", "genrsa 2048");
    Path config =
        Files.write(
            folder.resolve("pebble.json"),
            Json.line(
                Map.of(
                    "pebble",
                    Json.fields(
                        "listenAddress",
                        "127.0.0.1:" + port,
                        "managementListenAddress",
                        "127.0.0.1:" + managementPort,
                        "certificate",
                        own.certificate().toString(),
                        "privateKey",
                        own.key().toString(),
                        "httpPort",
                        port80.port(),
                        "tlsPort",
                        9,
                        "retryAfter",
                        Map.of("authz", 1, "order", 1),
                        "profiles",
                        Map.of("default", Map.of("validityPeriod", validity.toSeconds()))))));
    process =
        new Daemon(
            new Command(
                    List.of(
                        Command.PROJECT.resolve("target/pebble/pebble"),
                        "-strict",
                        "-config",
                        config,
                        "-dnsserver",
                        "127.0.0.1:" + dns.port()))
                .env("PEBBLE_VA_NOSLEEP", 1),
            "Listening on: [\\d.]+:(\\d+)");
    management = new Client(managementPort).secure(own.certificate(), "localhost");
    Client directory = new Client(port).secure(own.certificate(), "localhost");
    Await.until("Pebble listens", () -> isUp(directory) && isUp(management));
  }

  public List<Object> flags() {
    return List.of(
        "--acme",
        "--acme-directory",
        "https://localhost:" + port + "/dir",
        "--acme-ca",
        own.certificate(),
        "--https-listen",
        "127.0.0.1:0");
  }

  /** Has its challenges, which would go to port 80, go to this port. */
  public void challengeAt(int httpPort) {
    gateway.complete(httpPort);
  }

  /** Returns the certificate that signs those it issues, as PEM. */
  public byte[] issuer() {
    return management.get("/intermediates/0").expect(200).body();
  }

  public long orders() {
    return process.log().lines().filter(line -> line.contains("Added order")).count();
  }

  @Override
  public void close() throws IOException {
    process.close();
    dns.close();
    port80.close();
  }

  private static boolean isUp(Client client) {
    try {
      return client.get("/").status() > 0;
    } catch (UncheckedIOException notYet) {
      return false;
    }
  }

  /** Pebble does not say which port it has taken for port 0. */
  private static int freePort() throws IOException {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }
}
