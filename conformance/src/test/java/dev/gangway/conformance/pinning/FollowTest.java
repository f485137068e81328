package dev.gangway.conformance.pinning;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.NameServer;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Names that are followed, by {@code pin --follow} and by a mirror. */
class FollowTest {
  private static final Dags DAGS = new Dags();
  private static final Cid SHARED = DAGS.text("shared");
  private static final Cid NEW_PAGE = DAGS.text("two");
  private static final Cid ONE = DAGS.directory(Map.of("page", DAGS.text("one"), "shared", SHARED));
  private static final Cid TWO = DAGS.directory(Map.of("page", NEW_PAGE, "shared", SHARED));

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static void awaitHeld(Gangway gangway, Cid root) throws Exception {
    Await.until(
        root + " is held",
        () ->
            Queues.entries(gangway, "--status", "pinned").stream()
                .anyMatch(pin -> pin.bool("follow") && pin.text("cid").equals(root.toString())));
  }

  @Test
  void aDnsLinkSwitchesOnlyWhenTheNewVersionIsWholeAndIsServedWithItsOwnerGone() throws Exception {
    NameServer dns =
        TESTBED.keep(new NameServer()).txt("_dnslink.site.test", 0, "dnslink=/ipfs/" + ONE);
    Upstream upstream = TESTBED.upstream(Upstream.HONEST);
    Gangway gangway = TESTBED.empty();
    InProcessGateway server =
        TESTBED.keep(
            gangway.fetching(
                "--upstream",
                upstream.url(),
                "--upstream-mode",
                "block",
                "--dns",
                dns.address(),
                Gangway.NO_TIMEOUTS));
    gangway.run("pin", "--offline", "--follow", "/ipns/site.test").ok();
    awaitHeld(gangway, ONE);

    CountDownLatch released = new CountDownLatch(1);
    upstream.calls().clear();
    upstream.follow(
        call -> {
          if (call.target().contains(NEW_PAGE.toString())) {
            released.await();
          }
          Upstream.HONEST.answer(call);
        });
    dns.clear().txt("_dnslink.site.test", 0, "dnslink=/ipfs/" + TWO);
    Await.until(
        "the new page is asked for",
        () -> upstream.targets().toString().contains(NEW_PAGE.toString()));
    gangway.run("gc").ok();
    for (int replayed = 0; replayed < 4; replayed++) {
      server.client().get("/page", "Host: site.test").expectBody("one");
    }
    released.countDown();
    awaitHeld(gangway, TWO);
    Await.until(
        "it is served", () -> server.client().get("/page", "Host: site.test").text().equals("two"));
    assertThat(upstream.targets()).noneMatch(target -> target.contains(SHARED.toString()));

    gangway.run("gc").ok(); // It waits for the switch to let go of the old version.
    server.close();
    Client alone = TESTBED.keep(gangway.serve()).client();
    alone.get("/ipns/site.test/shared").expectBody("shared");
    alone.get("/ipfs/" + ONE + "/page").expect(404);
    gangway.run("pins", "remove", "/ipns/site.test").ok();
    Await.until("the name is gone", () -> alone.get("/ipns/site.test/shared").status() != 200);
  }

  @Test
  void aKeyNeverGoesBackAndIsServedAfterARestart() throws Exception {
    Gangway owner = TESTBED.empty();
    owner.importCar(DAGS.car()).ok();
    String name = owner.run("publish", "/ipfs/" + ONE, "--ttl", "1s").ok();
    Client owners = TESTBED.keep(owner.serve()).client();
    byte[] older = owners.get(name + "?format=ipns-record").expect(200).body();
    Upstream upstream = TESTBED.keep(new Upstream(owners, Upstream.HONEST));
    Gangway gangway = TESTBED.empty();
    InProcessGateway server = TESTBED.keep(gangway.fetching("--upstream", upstream.url()));
    gangway.run("pin", "--offline", "--follow", name).ok();
    awaitHeld(gangway, ONE);
    server.client().get(name + "/page").expectBody("one");
    owner.run("publish", "/ipfs/" + TWO, "--ttl", "1s").ok();
    awaitHeld(gangway, TWO);
    Await.until("it is served", () -> server.client().get(name + "/page").text().equals("two"));

    upstream.follow(call -> call.send(call.target().contains("/ipns/") ? older : call.honest()));
    upstream.calls().clear();
    Await.until("the older record has been seen twice", () -> upstream.calls().size() >= 2);
    server.close();
    gangway.run("gc").ok();
    awaitHeld(gangway, TWO);
    TESTBED.keep(gangway.serve()).client().get(name + "/page").expectBody("two");
  }

  @Test
  void aRecordThatNobodyRenewsRaisesAnAlert() throws Exception {
    Gangway owner = TESTBED.empty();
    owner.importCar(DAGS.car()).ok();
    String name = owner.run("publish", "/ipfs/" + ONE, "--lifetime", "8s").ok();
    InProcessGateway owners = TESTBED.keep(owner.serve());
    Gangway gangway = TESTBED.empty();
    InProcessGateway server = TESTBED.keep(gangway.fetching("--upstream", owners.url()));
    gangway.run("pin", "--offline", "--follow", name).ok();
    awaitHeld(gangway, ONE);
    owners.close();
    Await.until(
        "it warns",
        () -> server.admin().get("/ready").text().contains("only its key's owner can renew it"));
  }

  @Test
  void aMirrorKeepsImportsAndNamesAndCarriesOnWithoutTheFirstServer() throws Exception {
    Gangway first = TESTBED.empty();
    first.importCar(DAGS.car(ONE)).ok();
    String name = first.run("publish", "/ipfs/" + TWO).ok();
    String secret = first.run("token", "create", "copy", "--scope", "mirror").ok();
    InProcessGateway original =
        TESTBED.keep(first.serve("--rpc", "127.0.0.1:0", "--require-token"));
    Gangway second = TESTBED.empty();
    InProcessGateway mirror =
        TESTBED.keep(
            second.fetching(
                "--only-imported",
                "--router",
                TESTBED.upstream(call -> call.sendStatus(404)).url(),
                "--mirror",
                "http://127.0.0.1:" + original.rpcPort() + "/pins",
                "--mirror-token",
                secret));
    awaitHeld(second, TWO);
    Await.until(
        "nothing waits",
        () -> mirror.admin().get("/api/pins").json().object("mirror").number("waiting") == 0);
    original.close();
    mirror.close();
    second.run("gc").ok();
    Client alone = TESTBED.keep(second.serve()).client();
    alone.get(name + "/page").expectBody("two");
    alone.get("/ipfs/" + ONE + "/page").expectBody("one");
  }

  @Test
  void aMirrorKeepsTheContentOfANameThatItCannotResolve() throws Exception {
    Gangway first = TESTBED.empty();
    InProcessGateway original =
        TESTBED.keep(
            first.fetching(
                "--upstream",
                TESTBED.origin().url(),
                "--rpc",
                "127.0.0.1:0",
                "--rpc-token",
                "secret",
                "--dns",
                TESTBED
                    .keep(new NameServer())
                    .txt("_dnslink.site.test", 0, "dnslink=/ipfs/" + ONE)
                    .address()));
    first.run("pin", "--offline", "--follow", "/ipns/site.test").ok();
    awaitHeld(first, ONE);
    Gangway second = TESTBED.empty();
    TESTBED.keep(
        second.fetching(
            "--upstream",
            original.url(),
            "--mirror",
            "http://127.0.0.1:" + original.rpcPort(),
            "--mirror-token",
            "secret"));
    Queues.await(second, "pinned", 1);
    assertThat(second.run("list").ok()).contains(ONE.toString());
  }

  @Test
  void anImportedRecordOutlastsTheFollowingOfItsKey() throws Exception {
    Gangway owner = TESTBED.empty();
    owner.importCar(DAGS.car()).ok();
    String name = owner.run("publish", "/ipfs/" + ONE).ok();
    InProcessGateway owners = TESTBED.keep(owner.serve());
    Gangway gangway = TESTBED.empty();
    gangway
        .run(
            "import",
            owner
                .data()
                .resolve("names")
                .resolve(name.substring("/ipns/".length()) + ".ipns-record"))
        .ok();
    TESTBED.keep(gangway.fetching("--upstream", owners.url()));
    gangway.run("pin", "--offline", "--follow", name).ok();
    awaitHeld(gangway, ONE);
    gangway.run("pins", "remove", name).ok();
    assertThat(gangway.run("list").ok()).contains(name);
  }

  @Test
  void aMirrorWithAWrongTokenSaysSo() throws Exception {
    InProcessGateway original = TESTBED.keep(TESTBED.empty().serve("--rpc", "127.0.0.1:0"));
    InProcessGateway mirror =
        TESTBED.keep(
            TESTBED
                .empty()
                .fetching(
                    "--upstream",
                    original.url(),
                    "--mirror",
                    "http://127.0.0.1:" + original.rpcPort(),
                    "--mirror-token",
                    "wrong"));
    Await.until(
        "it is told",
        () ->
            mirror
                .admin()
                .get("/ready")
                .expect(200)
                .text()
                .contains("401; --mirror-token must be"));
  }

  @Test
  void removingTheHeldVersionEndsTheFollowingAndDropsTheRecord() throws Exception {
    Gangway owner = TESTBED.empty();
    owner.importCar(DAGS.car()).ok();
    String name = owner.run("publish", "/ipfs/" + ONE).ok();
    Gangway gangway = TESTBED.empty();
    Daemon server =
        TESTBED.keep(gangway.launchFetching("--upstream", TESTBED.keep(owner.serve()).url()));
    gangway.run("pin", "--offline", "--follow", name).ok();
    awaitHeld(gangway, ONE);
    assertThat(gangway.run("pins", "--status", "pinned").ok()).contains("--follow " + name);

    gangway.run("remove", ONE).ok();
    Await.until("it is told", () -> server.log().contains(name + " is no longer followed"));
    assertThat(gangway.run("list").ok()).doesNotContain(name);
  }
}
