package dev.gangway.conformance.harness;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.internal.text.Json;
import dev.gangway.tls.TrustedRoots;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.spec.PKCS8EncodedKeySpec;
import java.security.spec.X509EncodedKeySpec;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Pattern;
import org.apache.commons.codec.digest.DigestUtils;
import org.shredzone.acme4j.AccountBuilder;
import org.shredzone.acme4j.Session;
import org.shredzone.acme4j.connector.NetworkSettings;
import org.shredzone.acme4j.provider.GenericAcmeProvider;

/**
 * Let's Encrypt's test authority, which "make interop" builds. It checks each challenge in earnest.
 */
public final class Pebble implements AutoCloseable {
  private final SocketServer dns;
  private final SocketServer port80;
  private final Pems own;
  private final Daemon process;
  private final int port = Ports.free();
  private final Client management;
  private volatile CompletableFuture<Integer> gateway = new CompletableFuture<>();

  public Pebble(Path folder, NameServer names, Duration validity) throws Exception {
    this(folder, names, validity, Map.of());
  }

  /** {@code further} are more settings of Pebble's config file. */
  public Pebble(Path folder, NameServer names, Duration validity, Map<String, Object> further)
      throws Exception {
    int managementPort = Ports.free();
    dns = new SocketServer(names::serveTcp);
    port80 = new SocketServer(socket -> SocketServer.join(socket, gateway.get(), new byte[0]));
    own = Pems.make(folder, "pebble", "genrsa 2048");
    Map<String, Object> settings =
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
            Map.of("default", Map.of("validityPeriod", validity.toSeconds())));
    settings.putAll(further);
    Path config = Files.write(folder.resolve("pebble.json"), Json.line(Map.of("pebble", settings)));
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

  /** Has challenges wait for the next {@link #challengeAt}, as a server is about to start. */
  public void expectNewServer() {
    if (gateway.isDone()) {
      gateway = new CompletableFuture<>();
    }
  }

  /** Has its challenges, which would go to port 80, go to this port. */
  public void challengeAt(int httpPort) {
    gateway.complete(httpPort);
  }

  /** Returns the certificate that signs those it issues, as PEM. */
  public byte[] issuer() {
    return management.get("/intermediates/0").expect(200).body();
  }

  /** Returns the flag that has Chromium trust the certificates that it issues. */
  public String trustInChromium() throws CertificateException {
    byte[] key =
        CertificateFactory.getInstance("X.509")
            .generateCertificate(new ByteArrayInputStream(issuer()))
            .getPublicKey()
            .getEncoded();
    return "--ignore-certificate-errors-spki-list="
        + Base64.getEncoder().encodeToString(DigestUtils.sha256(key));
  }

  /**
   * Has its renewal information ask for a certificate, which is the first in a PEM file, to be
   * renewed now.
   */
  public void askForRenewal(Path pem) throws Exception {
    String window =
        "{\"suggestedWindow\":{\"start\":\"2020-01-01T00:00:00Z\",\"end\":\"2020-01-02T00:00:00Z\"}}";
    byte[] body =
        Json.line(
            Map.of(
                "Certificate",
                Files.readString(pem).replaceFirst("(?s)^.*?(?=-----BEGIN CERT)", ""),
                "ARIResponse",
                window));
    assertThat(
            client()
                .send(
                    HttpRequest.newBuilder(
                            URI.create(
                                "https://localhost:" + management.port() + "/set-renewal-info/"))
                        .POST(HttpRequest.BodyPublishers.ofByteArray(body))
                        .build(),
                    HttpResponse.BodyHandlers.discarding())
                .statusCode())
        .isEqualTo(200);
  }

  /** Deactivates the account of a key file, as its owner could. */
  public void deactivate(Path keyFile) throws Exception {
    List<byte[]> parts =
        Pattern.compile("(?s)BEGIN [A-Z ]+-----(.*?)-----END")
            .matcher(Files.readString(keyFile))
            .results()
            .map(part -> Base64.getMimeDecoder().decode(part.group(1)))
            .toList();
    KeyFactory keys = KeyFactory.getInstance("EC");
    HttpClient http = client();
    Session session =
        new Session(
            URI.create("https://localhost:" + port + "/dir"),
            new GenericAcmeProvider() {
              @Override
              public HttpClient createHttpClient(NetworkSettings unused) {
                return http;
              }
            });
    new AccountBuilder()
        .onlyExisting()
        .useKeyPair(
            new KeyPair(
                keys.generatePublic(new X509EncodedKeySpec(parts.get(1))),
                keys.generatePrivate(new PKCS8EncodedKeySpec(parts.get(0)))))
        .create(session)
        .deactivate();
  }

  public String log() {
    return process.log();
  }

  private HttpClient client() throws IOException {
    return HttpClient.newBuilder().sslContext(TrustedRoots.in(own.certificate())).build();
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
}
