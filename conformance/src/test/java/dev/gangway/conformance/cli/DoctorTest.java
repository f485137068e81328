package dev.gangway.conformance.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.NameServer;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class DoctorTest {
  private static final Dags DAGS = new Dags();
  private static final Cid SITE =
      DAGS.directory(Map.of("a b", DAGS.text("a"), "lost", Dags.absent("lost")));

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static List<String> lines(Command.Result result, int status) {
    assertThat(result.status()).as(result.out() + result.err()).isEqualTo(status);
    return result.out().lines().map(line -> line.replaceAll(" +", " ")).toList();
  }

  private static void expect(List<String> lines, String... starts) {
    assertThat(lines)
        .zipSatisfy(List.of(starts), (line, start) -> assertThat(line).startsWith(start));
  }

  @Test
  void withNoServerEachPartGetsALineAndEachFaultSaysWhatToDo() throws Exception {
    Path list = Files.writeString(TESTBED.folder().resolve("a.deny"), "/ipfs/typo\n");
    String origin = TESTBED.origin().url();
    Gangway gangway = TESTBED.empty();
    List<String> lines =
        lines(
            gangway.run(
                "doctor",
                "--upstream",
                origin,
                "--router",
                "http://127.0.0.1:9",
                "--dns",
                "127.0.0.1:9",
                "--denylist",
                list,
                "--robots",
                list.resolveSibling("absent"),
                "--listen",
                TESTBED.origin().port()),
            1);
    expect(
        lines,
        "warn store",
        "ok disk",
        "warn lists " + list + ", line 1",
        "ok lists",
        "FAIL dns",
        "ok source " + origin,
        "FAIL source http://127.0.0.1:9",
        "FAIL listener",
        "ok listener",
        "FAIL file");
    assertThat(String.join("\n", lines)).contains("--dns", "--listen");
    assertThat(gangway.data()).isEmptyDirectory();
  }

  @Test
  void aRunningServerIsAskedAndARequestIsFollowedToWhereItStops() throws Exception {
    NameServer dns =
        TESTBED.keep(new NameServer()).txt("_dnslink.site.test", 60, "dnslink=/ipfs/" + SITE);
    Upstream lacking =
        TESTBED.upstream(call -> call.sendStatus(call.target().contains("bafkqaaa") ? 200 : 404));
    String origin = TESTBED.origin().url();
    Upstream router =
        TESTBED.upstream(
            call ->
                call.type("application/json")
                    .send(("{\"Providers\":[{\"Addrs\":[\"" + origin + "\"]}]}").getBytes(UTF_8)));
    Gangway gangway = TESTBED.empty();
    TESTBED.keep(
        gangway.fetching(
            "--upstream", lacking.url(), "--router", router.url(), "--dns", dns.address()));
    expect(
        lines(gangway.run("doctor"), 0),
        "ok store",
        "ok disk",
        "ok lists",
        "ok dns",
        "ok source",
        "ok source",
        "ok listener the gateway is serving",
        "ok listener");

    List<String> served = lines(gangway.run("doctor", "https://site.test/a%20b"), 0);
    expect(
        served,
        "ok policy",
        "ok name site.test: it leads to /ipfs/" + SITE,
        "warn provider " + lacking.url(),
        "ok router",
        "ok provider " + origin,
        "ok content");
    assertThat(served).allMatch(line -> line.contains(" ms)"));

    expect(lines(gangway.run("doctor", "/ipns/other.test"), 1), "ok policy", "FAIL name");
    expect(lines(gangway.run("doctor", SITE + "/lost"), 1), "ok policy", "ok root", "FAIL content");
    expect(
        lines(gangway.run("doctor", Dags.absent("x")), 1),
        "ok policy",
        "warn provider",
        "ok router",
        "warn provider",
        "FAIL root");
    gangway.run("deny", SITE).ok();
    expect(lines(gangway.run("doctor", SITE), 1), "FAIL policy");
  }

  @Test
  void aNamedPeerIsCheckedAndAsked() throws Exception {
    String peer =
        TESTBED.keep(TESTBED.stocked().serve("--p2p-listen", "/ip4/127.0.0.1/tcp/0")).multiaddr();
    String id = peer.replaceFirst(".*/", "");
    List<Object> flags =
        List.of(
            "--peer",
            peer,
            "--only-peers",
            "--listen",
            0,
            "--dns",
            TESTBED.keep(new NameServer()).address());
    assertThat(lines(TESTBED.empty().run("doctor", flags), 0))
        .anyMatch(line -> line.startsWith("ok source " + id));
    assertThat(lines(TESTBED.empty().run("doctor", SITE + "/a b", flags), 0))
        .anyMatch(line -> line.startsWith("ok provider " + id));
  }
}
