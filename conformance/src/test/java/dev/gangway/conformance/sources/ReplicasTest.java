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
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Nginx;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.RpcClient;
import dev.gangway.conformance.harness.S3Server;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.conformance.pinning.Queues;
import dev.gangway.conformance.sites.SiteFolder;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.function.Function;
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
            Gangway.start(s3.use(TESTBED.empty().fetchingCommand("--upstream", origin.url()))));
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

    // The origin is asked whenever the bucket is slow, so here it gives nothing.
    origin.follow(Upstream.SILENT);
    Client second = replica().client();
    second.get(path(LARGE_FILE)).expect(200).expectBody(LARGE);
    origin.follow(Upstream.HONEST);
    origin.calls().clear();
    second.get(path(SITE) + "/a%20b/small").expect(200).expectBody(SMALL);
    assertThat(origin.calls()).anyMatch(Upstream.Call::wantsCar);
  }

  @Test
  void whatComesOverRpcAndEachRenewedRecordIsServedByTheOtherReplicas() throws Exception {
    origin.follow(call -> call.sendStatus(404));
    RpcClient rpc =
        TESTBED
            .keep(
                Gangway.start(
                    s3.use(
                        TESTBED
                            .empty()
                            .fetchingCommand("--upstream", origin.url(), "--rpc", "127.0.0.1:0"))))
            .rpc();
    Client other = replica().client();
    String uploaded = rpc.add("?pin=false", Utf8.encode("uploaded"));
    String site = rpc.add("", LARGE);
    String name =
        "/ipns/"
            + Json.parse(Utf8.encode(rpc.ok("name/publish?lifetime=6s&ttl=1s&arg=" + site)))
                .text("Name");

    other.get("/ipfs/" + uploaded).expectBody("uploaded");
    Await.until("the name is served", () -> Arrays.equals(other.get(name).body(), LARGE));
    byte[] first = other.get(name + "?format=ipns-record").body();
    Await.until(
        "its renewal is served",
        () -> {
          Response renewed = other.get(name + "?format=ipns-record");
          return renewed.status() == 200 && !Arrays.equals(renewed.body(), first);
        });

    origin.follow(Upstream.HONEST);
    rpc.ok("pin/add?arg=" + SITE);
    assertThat(DAGS.walk(SITE))
        .allMatch(block -> Files.exists(s3.fileOf("published/blocks", block)));
    s3.close();
    assertThat(rpc.upload("add", Map.of("file", new byte[1])).body())
        .contains("was not published to");
    String unshared = rpc.add("?only-hash=true", new byte[1]);
    assertThat(rpc.call("name/publish?arg=" + unshared).body()).contains("was not published to");
    assertThat(rpc.ok("name/resolve")).contains(site);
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
    // An origin that outran a slow bucket would keep the wrong bytes from being seen.
    origin.follow(
        call -> {
          Await.until("the fault is seen", () -> alerts.call().contains("wrong bytes"));
          Upstream.HONEST.answer(call);
        });
    replica.client().get(path(PAGE)).expect(200).expectBody("<p>a page");
    origin.follow(Upstream.HONEST);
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

  private Command add(Path home) throws IOException {
    return TESTBED
        .empty()
        .command("add", "-", "--shared-store", "s3://gangway/test")
        .input(SMALL)
        .env("HOME", home);
  }

  @Test
  void aProfileAndAnEndpointAreFoundAsByTheAwsCommandLine() throws Exception {
    Path home = TESTBED.folder();
    Path aws = Files.createDirectory(home.resolve(".aws"));
    Files.writeString(
        aws.resolve("credentials"),
        "[work]\r\naws_access_key_id = test\r\naws_secret_access_key = test-secret\r\n");
    add(home).env("AWS_PROFILE", "work").env("AWS_ENDPOINT_URL", s3.url()).run().ok();

    Files.writeString(
        aws.resolve("config"),
        "[profile work]\nservices = own\n[services own]\ns3 =\n  endpoint_url = " + s3.url());
    add(home).env("AWS_PROFILE", "work").run().ok();
    assertThat(add(home).env("AWS_PROFILE", "play").env("AWS_ENDPOINT_URL", s3.url()).run().err())
        .contains("no AWS profile named \"play\"");
    Files.writeString(aws.resolve("config"), "\ufeff[default]");
    assertThat(add(home).env("AWS_ENDPOINT_URL", s3.url()).run().err())
        .contains("config", "byte-order mark");
  }

  @Test
  void aWebIdentityIsExchangedForCredentials() throws Exception {
    Path home = TESTBED.folder();
    Upstream sts =
        TESTBED.upstream(
            call -> {
              call.type("text/xml")
                  .send(
                      """
                      <AssumeRoleWithWebIdentityResponse><AssumeRoleWithWebIdentityResult><Credentials>
                      <AccessKeyId>of-the-role</AccessKeyId><SecretAccessKey>s</SecretAccessKey>
                      <SessionToken>session</SessionToken><Expiration>2100-01-01T00:00:00Z</Expiration>
                      </Credentials></AssumeRoleWithWebIdentityResult></AssumeRoleWithWebIdentityResponse>
                      """
                          .getBytes(UTF_8));
              call.hang();
            });
    Upstream bucket = TESTBED.upstream(call -> call.sendStatus(404));
    Path token = Files.writeString(home.resolve("token"), "jwt");
    Daemon replica =
        TESTBED.keep(
            Gangway.start(
                TESTBED
                    .empty()
                    .fetchingCommand(
                        "--upstream", origin.url(), "--shared-store", "s3://gangway/test")
                    .env("HOME", home)
                    .env("AWS_WEB_IDENTITY_TOKEN_FILE", token)
                    .env("AWS_ROLE_ARN", "arn:aws:iam::123456789012:role/gangway")
                    .env("AWS_ENDPOINT_URL", bucket.url())
                    .env("AWS_ENDPOINT_URL_STS", sts.url())));
    replica
        .admin()
        .send("POST", "/api/probe?id=s3://gangway/test")
        .expectText("\"reachable\":true");
    assertThat(bucket.calls().get(0).header("Authorization")).contains("Credential=of-the-role/");
    assertThat(bucket.calls().get(0).header("X-Amz-Security-Token")).isEqualTo("session");
  }

  @Test
  void aPurgeReachesWhatAnotherReplicaPutInTheBucket() throws Exception {
    replica().client().get(path(LARGE_FILE)).expect(200);
    awaitInBucket(LARGE_FILE);

    Json purged =
        replica().admin().send("POST", "/api/purge?path=" + LARGE_FILE).expect(200).json();
    assertThat(purged.number("blocks")).isEqualTo(DAGS.walk(LARGE_FILE).size());
    assertThat(DAGS.walk(LARGE_FILE)).noneMatch(block -> Files.exists(s3.fileOf("cache", block)));
  }

  @Test
  void onlyImportedServesWhatWasPublishedAndNothingThatWasCached() throws Exception {
    Gangway gangway = TESTBED.empty();
    Function<String, Command> serve =
        flag -> s3.use(gangway.fetchingCommand("--upstream", origin.url(), flag));
    Daemon open = TESTBED.keep(Gangway.start(serve.apply("--no-only-imported")));
    open.client().get(path(PAGE)).expect(200);
    awaitInBucket(PAGE);
    open.stop();
    s3.use(TESTBED.empty().command("import", "-"))
        .input(DAGS.carOf(DAGS.walk(LARGE_FILE)))
        .run()
        .ok();
    origin.calls().clear();

    Client client = TESTBED.keep(Gangway.start(serve.apply("--only-imported"))).client();
    client.get(path(LARGE_FILE)).expect(200).expectBody(LARGE);
    client.get(path(PAGE)).expect(410);
    assertThat(origin.calls()).isEmpty();
  }

  @Test
  void aQueuedPinIsPinnedOnlyOnceTheBucketHasIt() throws Exception {
    Gangway gangway = TESTBED.empty();
    TESTBED.keep(Gangway.start(s3.use(gangway.fetchingCommand("--upstream", origin.url()))));
    gangway.run("pin", "--offline", "--background", LARGE_FILE).ok();
    Queues.await(gangway, "pinned", 1);
    origin.follow(call -> call.sendStatus(404));
    replica().client().get(path(LARGE_FILE)).expectBody(LARGE);
  }

  @Test
  void aDeployAndARollbackReachAReplicaThatServesThemAsAStaticSite() throws Exception {
    origin.follow(call -> call.sendStatus(404));
    Daemon first =
        TESTBED.keep(
            Gangway.start(
                s3.use(
                    TESTBED
                        .empty()
                        .fetchingCommand("--upstream", origin.url(), "--rpc", "127.0.0.1:0"))));
    Daemon replica =
        TESTBED.keep(
            Gangway.start(
                s3.use(
                    TESTBED
                        .empty()
                        .fetchingCommand(
                            "--upstream", origin.url(), "--only-imported", "--static-sites"))));
    List<String> to = List.of("--to", "http://127.0.0.1:" + first.rpc().port());
    Gangway ci = TESTBED.empty();
    String name =
        ci.run("publish", SiteFolder.of(TESTBED, "about.html=one", "one.js"), "--ttl", "1s", to)
            .ok();
    String host = "Host: " + name.substring("/ipns/".length()) + ".ipns.localhost";
    Await.until("it is served", () -> replica.client().get("/about", host).text().equals("one"));

    ci.run("publish", SiteFolder.of(TESTBED, "about.html=two"), "--ttl", "1s", to).ok();
    Await.until(
        "the deploy is served", () -> replica.client().get("/about", host).text().equals("two"));
    replica.client().get("/one.js", host).expectBody("one.js");
    ci.run("rollback", to).ok();
    Await.until(
        "the rollback is served", () -> replica.client().get("/about", host).text().equals("one"));
  }
}
