package dev.gangway.conformance.hostile;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.app.Closer;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Pems;
import dev.gangway.conformance.harness.Ports;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.unixfs.Profile;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Each kind of faulty client, in numbers that would fill the heap many times over. They come as a
 * trusted proxy's, so no limit for one address helps, as in a flood from many.
 */
@Tag("hostile")
class FaultyClientsTest {
  private static final Dags DAGS = new Dags();
  private static final String SMALL = "/ipfs/" + DAGS.text("small".repeat(2000));
  private static final String LARGE =
      "/ipfs/" + DAGS.file(Dags.random(1, 24 << 20), Profile.UNIXFS_V1_2025);

  private static final String ABSENT = "/ipfs/" + Dags.absent("x");

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  @ParameterizedTest
  @EnumSource
  void aSmallHeapOutlastsThemAndOthersAreServed(FaultyClient kind) throws Exception {
    Pems pems = Pems.forHost(TESTBED.folder(), "site.test");
    int tlsPort = Ports.free();
    Daemon server =
        TESTBED.keep(
            Gangway.start(
                TESTBED
                    .stocked()
                    .command(
                        "serve",
                        "--offline",
                        "--listen",
                        "127.0.0.1:0",
                        "--routing-api",
                        "--trusted-proxy",
                        "127.0.0.0/8",
                        "--https-listen",
                        "127.0.0.1:" + tlsPort,
                        "--tls-cert",
                        pems.certificate(),
                        "--tls-key",
                        pems.key())
                    .env("JAVA_OPTS", "-Xmx64m")));
    byte[] bytes = kind.bytes(LARGE, SMALL);
    int count = kind.name().contains("ZERO") || kind == FaultyClient.RAPID_RESET ? 300 : 3000;

    try (Closer clients = new Closer()) {
      for (int i = 0; i < count; i++) {
        clients.add(
            FaultyClient.send("127.0.0.2", kind.needsTls() ? tlsPort : server.port(), bytes));
        if (i % (count / 10) == 0) {
          server.client().get(SMALL, "Service-Worker: none").expect(200);
        }
      }
      server.client().get(LARGE).expect(200);
      server.admin().get("/health").expect(200);
    } catch (AssertionError e) {
      throw new AssertionError("the server's log is:\n" + server.log(), e);
    }

    Await.until(
        "all is given back",
        () -> {
          Scrape now = Scrape.of(server.admin());
          return now.isIdle()
              && now.sum("gangway_connections{listener=\"gateway") == 0
              && now.sum("gangway_memory_used_bytes{share=\"connections") < 64 << 10;
        });
    assertThat(server.log()).doesNotContain("OutOfMemory", "ERROR", "\tat ");
  }

  @Test
  void runningOutOfDescriptorsIsOneLineAndAnAlert() throws Exception {
    Command serve = TESTBED.stocked().command("serve", "--offline", "--listen", "127.0.0.1:0");
    serve.builder().command().addAll(0, List.of("prlimit", "--nofile=400:400"));
    Daemon server = TESTBED.keep(Gangway.start(serve));
    server.client().get(SMALL).expect(200);
    server.admin().get("/ready").expect(200);

    try (Closer clients = new Closer()) {
      for (int i = 0; i < 1000; i++) {
        clients.add(FaultyClient.send("127.0.0.2", server.port(), new byte[0]));
      }
      server.client().get(SMALL).expect(200);
      server.admin().get("/ready").expect(503).expectText("descriptors", "ulimit -n");
    }

    Await.until("it is ready again", () -> server.admin().get("/ready").status() == 200);
    assertThat(server.log()).containsOnlyOnce("out of file descriptors").doesNotContain("\tat ");
  }

  @Test
  void withNoDescriptorAtAllANewcomerStillGetsIn() throws Exception {
    Gangway gangway = TESTBED.stocked();
    String token = "Authorization: Bearer " + gangway.run("token", "create", "app").ok();
    Daemon server = TESTBED.keep(gangway.launch("--require-token"));
    server.client().get(SMALL).expect(200);
    server.client().get(ABSENT, token).expect(404);
    server.admin().get("/ready").expect(200);
    for (int i = 0; i < 100; i++) {
      TESTBED.keep(FaultyClient.send("127.0.0.2", server.port(), new byte[0]));
    }
    Await.until(
        "they are in",
        () -> Scrape.of(server.admin()).sum("gangway_connections{listener=\"gateway") == 100);

    Command.shell(
            "prlimit --pid $1 --nofile=$(($(ls /proc/$1/fd | wc -l) - 10))", server.process().pid())
        .run()
        .ok();

    Await.until(
        "there is an alert", () -> server.admin().get("/ready").text().contains("descriptors"));
    server.client().get(SMALL).expect(200);
    server.client().get(ABSENT, token).expect(404);
    Await.until("the alert is logged", () -> server.log().contains("out of file descriptors"));
    assertThat(server.log()).containsOnlyOnce("out of file descriptors").doesNotContain("\tat ");
  }
}
