package dev.gangway.conformance.sources;

import static dev.gangway.conformance.sources.Samples.DAGS;
import static dev.gangway.conformance.sources.Samples.LARGE;
import static dev.gangway.conformance.sources.Samples.LARGE_FILE;
import static dev.gangway.conformance.sources.Samples.PAGE;
import static dev.gangway.conformance.sources.Samples.SHARDED;
import static dev.gangway.conformance.sources.Samples.SITE;
import static dev.gangway.conformance.sources.Samples.SMALL;
import static dev.gangway.conformance.sources.Samples.SMALL_FILE;
import static dev.gangway.conformance.sources.Samples.path;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Nginx;
import dev.gangway.conformance.harness.S3Server;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("replicas")
class ReplicasTest {
  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private S3Server s3;
  private Upstream origin;

  @BeforeEach
  void start() throws Exception {
    s3 = TESTBED.keep(new S3Server(TESTBED.folder()));
    origin = TESTBED.upstream(Upstream.HONEST);
  }

  /** The probe has the S3 client loaded, which a first request would not wait for. */
  private Daemon replica() throws Exception {
    Daemon replica =
        TESTBED.keep(
            Gangway.start(
                s3.use(
                    TESTBED
                        .empty()
                        .command(
                            "serve",
                            "--listen",
                            "127.0.0.1:0",
                            "--dns",
                            "127.0.0.1:9",
                            "--upstream",
                            origin.url()))));
    replica
        .admin()
        .send("POST", "/api/probe?id=s3://gangway/test")
        .expectText("\"reachable\":true");
    return replica;
  }

  private void awaitInBucket(Cid root) throws Exception {
    Await.until(
        "it is written behind",
        () -> DAGS.walk(root).stream().allMatch(block -> Files.exists(s3.fileOf("cache", block))));
  }

  @Test
  void theSecondReplicaTakesNothingFromTheOriginAndGoesBackToACarForWhatTheBucketLacks()
      throws Exception {
    Daemon first = replica();
    first.client().get(path(LARGE_FILE)).expectBody(LARGE);
    first.client().get(path(SITE) + "/a%20b/").expect(200);
    awaitInBucket(LARGE_FILE);
    first.stop();
    origin.calls().clear();

    Client second = replica().client();
    second.get(path(LARGE_FILE)).expect(200).expectBody(LARGE);
    assertThat(origin.calls()).isEmpty();
    second.get(path(SITE) + "/a%20b/small").expect(200).expectBody(SMALL);
    assertThat(origin.targets()).singleElement().asString().contains(SMALL_FILE + "?format=car");
  }

  @Test
  void publishedContentReachesEveryReplicaAndIsReportedOnlyOnceItIsThere() throws Exception {
    origin.follow(call -> call.sendStatus(404));
    Command refused =
        s3.use(TESTBED.empty().command("add", "-"))
            .input(SMALL)
            .env("AWS_SECRET_ACCESS_KEY", "wrong");
    assertThat(refused.run())
        .matches(
            result ->
                result.status() == 1
                    && result.out().isEmpty()
                    && result
                        .err()
                        .contains("was not published to s3://gangway/test: it answered 403"));

    Cid added = Cid.parse(s3.use(TESTBED.empty().command("add", "-")).input(SMALL).run().ok());
    Path record =
        Command.PROJECT
            .resolve("conformance/stores/format-1/names")
            .toFile()
            .listFiles()[0]
            .toPath();
    s3.use(TESTBED.empty().command("import", "-", record))
        .input(DAGS.carOf(DAGS.walk(SITE)))
        .run()
        .ok();
    assertThat(s3.fileOf("published/blocks", added)).hasBinaryContent(SMALL);
    Client client = replica().client();
    client.get(path(added)).expect(200).expectBody(SMALL);
    assertThat(client.get(path(SITE) + "?format=car&car-dups=y").carBlocks())
        .isEqualTo(DAGS.walk(SITE));
    client
        .get("/ipns/" + record.getFileName().toString().replace(".", "?format="))
        .expect(200)
        .expectBody(Files.readAllBytes(record));
    assertThat(s3.fileOf("cache", added)).doesNotExist();
  }

  @Test
  void aBucketThatIsWrongOrSlowOrDownFailsNoRequestAndRaisesAnAlert() throws Exception {
    Daemon replica = replica();
    Callable<String> alerts = () -> replica.admin().get("/ready").text();
    Files.createDirectories(s3.fileOf("cache", PAGE).getParent());
    Files.writeString(s3.fileOf("cache", PAGE), "wrong");
    replica.client().get(path(PAGE)).expect(200).expectBody("<p>a page");
    assertThat(alerts.call()).contains("shared-store", "wrong bytes");
    Await.until(
        "it is repaired", () -> Files.readString(s3.fileOf("cache", PAGE)).equals("<p>a page"));

    Command.shell("kill -STOP \"$1\"", s3.process().pid()).run().ok();
    replica.client().get(path(SMALL_FILE)).expect(200).expectBody(SMALL);
    Await.until("it is reported as slow", () -> alerts.call().contains("it is slow"));
    s3.close();
    replica.client().get(path(LARGE_FILE)).expect(200).expectBody(LARGE);
    Await.until("it is reported as down", () -> alerts.call().contains("could not be reached"));
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void oneRootGoesToOneReplicaAndLosingEitherUnderLoadFailsNoNewRequest(boolean killed)
      throws Exception {
    List<Daemon> replicas = List.of(replica(), replica());
    Client balancer =
        TESTBED.keep(Nginx.balancing(TESTBED.folder(), replicas.get(0), replicas.get(1))).client();
    balancer.get(path(SHARDED) + "/1.txt").expect(200);
    balancer.get("/2.txt", "Host: " + SHARDED + ".ipfs.localhost").expect(200);
    List<Boolean> used =
        replicas.stream()
            .map(replica -> replica.admin().get("/api/status").json().number("requests") > 0)
            .toList();
    assertThat(used).containsOnlyOnce(true);

    Await.together(
        4,
        thread -> {
          for (int i = thread; i < 300; i += 4) {
            if (i == 100) {
              ProcessHandle busy = replicas.get(used.indexOf(true)).process();
              assertThat(killed ? busy.destroyForcibly() : busy.destroy()).isTrue();
            }
            balancer.get(path(SHARDED) + "/" + i + ".txt").expect(200).expectBody("entry " + i);
          }
          return thread;
        });
  }
}
