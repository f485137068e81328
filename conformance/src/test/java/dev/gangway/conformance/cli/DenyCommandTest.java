package dev.gangway.conformance.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Testbed;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DenyCommandTest {
  private static final Dags DAGS = new Dags();
  private static final Cid PAGE = DAGS.text("page");
  private static final Cid SITE =
      DAGS.directory(Map.of("a b", DAGS.text("a"), "c", DAGS.text("c")));

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static Gangway stocked() throws IOException {
    Gangway gangway = TESTBED.empty();
    gangway.importCar(DAGS.car()).ok();
    return gangway;
  }

  @Test
  void itTakesEffectAtOnceBesideAServerAndOutlastsIt() throws Exception {
    Gangway gangway = stocked();
    InProcessGateway server = TESTBED.keep(gangway.serve());
    server.client().get("/ipfs/" + SITE + "/a%20b").expect(200);
    assertThat(gangway.run("deny", "hxxps://" + SITE + "[.]ipfs[.]a[.]example/a%20b?x=1").ok())
        .isEqualTo("/ipfs/" + SITE + "/a%20b");
    server.client().get("/ipfs/" + SITE + "/a%20b").expect(410);
    server.client().get("/ipfs/" + SITE + "/c").expect(200);
    server.close();

    assertThat(gangway.run("deny", PAGE, "Site.example").ok().lines())
        .containsExactly("/ipfs/" + PAGE, "/ipns/site.example");
    Client client = TESTBED.keep(gangway.serve()).client();
    for (String target :
        List.of("/ipfs/" + SITE + "/a%20b", "/ipfs/" + PAGE, "/ipns/site.example")) {
      client.get(target).expect(410);
    }
  }

  @Test
  void itNeedsNoTokenWhereItCanWriteTheDataDirectory() throws Exception {
    Gangway gangway = stocked();
    InProcessGateway server = TESTBED.keep(gangway.serve("--admin-token", "secret"));
    Command.Result remote =
        TESTBED.empty().run("deny", PAGE, "--admin", "127.0.0.1:" + server.admin().port());
    assertThat(remote.status()).isEqualTo(1);
    assertThat(remote.err()).contains("nothing was denied", "token");

    gangway.run("deny", PAGE).ok();
    Await.until("it applies", () -> server.client().get("/ipfs/" + PAGE).status() == 410);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "https://a.example/ipfs/typo",
        "bafkqaaa",
        "!/ipns/a.example",
        "/ipns/a.example\n!/ipns/b.example"
      })
  void whatWouldDenyNothingIsAnErrorAndStopsNoOther(String what) throws Exception {
    Command.Result result = TESTBED.empty().run("deny", what, PAGE);
    assertThat(result.status()).isEqualTo(1);
    assertThat(result.err()).contains("was not denied", "No server is running");
    assertThat(result.out().strip()).isEqualTo("/ipfs/" + PAGE);
  }

  @Test
  void aNoteOrPunctuationIsNoPartOfTheNameAndADoubtIsSaid() throws Exception {
    Gangway gangway = TESTBED.empty();
    String page = "/ipfs/" + SITE + "/c";
    for (String pasted :
        List.of(
            page + " reason:phishing",
            page + " # ticket 7",
            "https://a.example" + page + " (phishing)",
            "https://a.example" + page + ",")) {
      assertThat(gangway.run("deny", pasted).ok().lines()).as(pasted).contains(page);
    }
    assertThat(gangway.run("deny", "report.txt").err()).contains("has no CID");
    assertThat(gangway.run("deny", page + "/").err()).contains("end the path with /*");
  }
}
