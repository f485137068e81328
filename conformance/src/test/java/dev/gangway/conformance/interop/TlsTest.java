package dev.gangway.conformance.interop;

import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Pems;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.unixfs.Profile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

@Tag("interop")
class TlsTest {
  private static final Dags DAGS = new Dags();
  private static final byte[] CONTENT = Dags.random(1, 3 << 20);
  private static final Cid FILE = DAGS.file(CONTENT, Profile.UNIXFS_V0_2015);

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  @TempDir Path temp;

  private static String version(Daemon server, Pems trusted) {
    return new Command(
            List.of(
                "curl",
                "-s",
                "--cacert",
                trusted.certificate(),
                "-o",
                "/dev/null",
                "-w",
                "%{http_version}",
                "https://localhost:" + server.port() + "/ipfs/" + FILE))
        .run()
        .out();
  }

  @Test
  void everyFormOfKeyWorksAndARenewalIsTakenUpUnlessItIsBroken() throws Exception {
    Pems used = Pems.make(temp, "used", "genpkey -algorithm ed25519");
    Daemon server =
        TESTBED.keep(
            TESTBED.stocked().launch("--tls-cert", used.certificate(), "--tls-key", used.key()));
    assertThat(version(server, used)).isEqualTo("2");
    for (String makeKey : List.of("genrsa -traditional 2048", "ecparam -genkey -name prime256v1")) {
      Pems renewed = Pems.make(temp, "renewed", makeKey);
      Files.write(
          used.certificate(),
          Files.readString(renewed.certificate()).replace("\n", "\r\n").getBytes(UTF_16));
      Files.copy(renewed.key(), used.key(), StandardCopyOption.REPLACE_EXISTING);
      Await.until("it is renewed", () -> version(server, renewed).equals("2"));
    }
    Files.copy(
        Pems.make(temp, "other", "ecparam -genkey -name prime256v1").key(),
        used.key(),
        StandardCopyOption.REPLACE_EXISTING);
    Await.until("it is reported", () -> server.log().contains("is not the key of"));
    assertThat(version(server, new Pems(temp.resolve("renewed.crt"), used.key()))).isEqualTo("2");
  }

  @Test
  void aClientThatLeavesIsNoticedUnderTlsToo() throws Exception {
    Pems pems = Pems.make(temp, "own", "genrsa 2048");
    Upstream upstream = TESTBED.upstream(Upstream.SILENT);
    Daemon server =
        TESTBED.keep(
            TESTBED
                .empty()
                .launchFetching(
                    "--upstream",
                    upstream.url(),
                    "--tls-cert",
                    pems.certificate(),
                    "--tls-key",
                    pems.key(),
                    Gangway.NO_TIMEOUTS));
    new Command(
            List.of(
                "curl",
                "-k",
                "--http1.1",
                "--max-time",
                4,
                "https://127.0.0.1:" + server.port() + "/ipfs/" + FILE))
        .run();
    Await.until(
        "the fetch has begun and ended",
        () -> upstream.calls().size() == 1 && upstream.active() == 0);
  }

  @Test
  void blocksAreFetchedOverHttp2FromATrustedCertificateOnly() throws Exception {
    Pems pems = Pems.make(temp, "upstream", "genrsa 2048");
    Path log = temp.resolve("log");
    Path settings =
        Files.writeString(temp.resolve("hosts.toml"), "[hosts.localhost]\nsubdomains = false");
    String url =
        "https://localhost:"
            + TESTBED
                .keep(
                    TESTBED
                        .stocked()
                        .launch(
                            "--tls-cert",
                            pems.certificate(),
                            "--tls-key",
                            pems.key(),
                            "--access-log",
                            log,
                            "--config",
                            settings))
                .port();
    TESTBED.gateway("--upstream", url).get("/ipfs/" + FILE).expect(504).expectText("TLS failed");

    Path trust = temp.resolve("trust.p12");
    new Command(
            List.of(
                "keytool",
                "-importcert",
                "-noprompt",
                "-file",
                pems.certificate(),
                "-keystore",
                trust,
                "-storepass",
                "secret"))
        .run()
        .ok();
    for (String mode : List.of("block", "car")) {
      Command serve =
          TESTBED
              .empty()
              .fetchingCommand("--upstream", url, "--upstream-mode", mode)
              .env(
                  "JAVA_OPTS",
                  "-Djavax.net.ssl.trustStore="
                      + trust
                      + " -Djavax.net.ssl.trustStorePassword=secret");
      TESTBED
          .keep(Gangway.start(serve))
          .client()
          .get("/ipfs/" + FILE)
          .expect(200)
          .expectBody(CONTENT);
    }
    Await.until("it is logged", () -> Files.readString(log).contains("format=raw HTTP/2.0\" 200"));
  }

  @Test
  void plainRequestsForAHostWithACertificateAreSentToHttps() throws Exception {
    Pems pems = Pems.make(temp, "own", "genrsa 2048");
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .stocked()
                .serve(
                    "--tls-cert",
                    pems.certificate(),
                    "--tls-key",
                    pems.key(),
                    "--https-listen",
                    "127.0.0.1:0",
                    "--https-redirect"));
    String target = "/ipfs/" + FILE + "/a%20b?x=%2F";
    Client plain = server.client();

    plain
        .get(target, "Host: LocalHost.:80")
        .expect(301)
        .expect("Location", "https://localhost:" + server.httpsPort() + target);

    plain.get("/ipfs/" + FILE, "Host: other.test").expectBody(CONTENT);
    plain.send("OPTIONS", target, "Host: localhost").expect(200);
    assertThat(
            plain
                .get("/ipfs/" + FILE, "Host: localhost", "X-Forwarded-Proto: https")
                .header("Location"))
        .startsWith("https://b");
    assertThat(
            new Client(server.httpsPort())
                .secure(pems.certificate(), "localhost")
                .get("/ipfs/" + FILE)
                .header("Location"))
        .contains(".ipfs.localhost");
  }
}
