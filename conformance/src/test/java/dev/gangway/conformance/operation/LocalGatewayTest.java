package dev.gangway.conformance.operation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.NameServer;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.internal.text.Utf8;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.BiFunction;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** What other programs on the same machine need of the gateway. */
class LocalGatewayTest {
  private static final String COMPANION = "chrome-extension://nibjojkomfdiaoajekhjakgkdhaomnch";
  private static final String BROWSER = "User-Agent: Mozilla/5.0 (X11; Linux x86_64) Chrome/140.0";

  @RegisterExtension static final Testbed TESTBED = new Testbed(new Dags());
  @TempDir Path home;

  private Daemon serve(Object... flags) throws Exception {
    return TESTBED.keep(
        Gangway.start(
            TESTBED
                .empty()
                .command("serve", "--offline", "--listen", "127.0.0.1:0", flags)
                .env("HOME", home)
                .env("GANGWAY_GATEWAY_FILE", "")));
  }

  /**
   * These are the calls that the extension's source makes to learn that a node is up, and to look a
   * domain up.
   */
  @Test
  void companionSeesANodeAndItsDnsLinksAndNoOtherExtensionDoes() throws Exception {
    NameServer dns =
        TESTBED.keep(new NameServer()).txt("_dnslink.site.example", 60, "dnslink=/ipfs/bafkqaaa");
    Client rpc =
        new Client(
            TESTBED
                .keep(
                    TESTBED
                        .empty()
                        .fetching(
                            "--upstream",
                            "http://127.0.0.1:9",
                            "--dns",
                            dns.address(),
                            "--rpc",
                            "127.0.0.1:0"))
                .rpcPort());
    BiFunction<String, String, Response> call =
        (origin, target) ->
            rpc.send(
                "POST", "/api/v0/" + target, "Origin: " + origin, BROWSER, "Content-Length: 0");

    call.apply(COMPANION, "swarm/peers?timeout=2500ms")
        .expect(200)
        .expect("Access-Control-Allow-Origin", COMPANION)
        .expectText("Peers");
    call.apply(COMPANION, "id").expect(200).expectText("AgentVersion");
    call.apply(COMPANION, "resolve?arg=/ipns/site.example&recursive=false")
        .expect(200)
        .expectText("\"Path\":\"/ipfs/bafkqaaa\"");
    call.apply(COMPANION, "resolve?arg=/ipns/plain.example&recursive=false").expect(500);
    for (String other :
        List.of(
            "chrome-extension://" + "a".repeat(32),
            COMPANION + "x",
            COMPANION + ".example",
            "https://site.example",
            "null")) {
      call.apply(other, "swarm/peers").expect(403).expect("Access-Control-Allow-Origin", null);
    }
  }

  @Test
  void theGatewayFileNamesTheFirstServerWhileThatRuns() throws Exception {
    Path file = home.resolve(".ipfs/gateway");
    Daemon first = serve();
    assertThat(file).hasContent(first.url());

    Daemon second = serve();
    second.stop();
    assertThat(second.log()).contains("names another gateway");
    assertThat(file).hasContent(first.url());

    first.close();
    Daemon afterKill = serve();
    assertThat(file).hasContent(afterKill.url());
    afterKill.stop();
    assertThat(home.resolve(".ipfs")).isEmptyDirectory();
  }

  @Test
  void anotherProgramsFileIsKeptEvenIfNothingListensThere() throws Exception {
    Path file = Files.createDirectories(home.resolve(".ipfs")).resolve("gateway");
    Daemon killed = serve();
    killed.close();
    Files.writeString(file, "http://127.0.0.1:9");

    serve().stop();
    assertThat(file).hasContent("http://127.0.0.1:9");
  }

  @Test
  void aHomeThatCannotBeWrittenIsOnlyAWarning() throws Exception {
    Files.createFile(home.resolve(".ipfs"));
    assertThat(serve().log()).contains("will not find this gateway");
  }

  @Test
  @Tag("interop")
  void ipfsspecFindsTheGatewayAndReadsThroughIt() throws Exception {
    Gangway gangway = TESTBED.empty();
    String cid = gangway.pipe(Utf8.encode("found"), "add", "-").ok();
    TESTBED.keep(
        Gangway.start(
            gangway
                .command("serve", "--offline", "--listen", "127.0.0.1:0")
                .env("HOME", home)
                .env("GANGWAY_GATEWAY_FILE", "")));

    assertThat(
            new Command(
                    List.of(
                        Command.PROJECT.resolve("target/python/bin/python"),
                        "-c",
                        "import fsspec, sys; print(fsspec.open(sys.argv[1], 'r').open().read())",
                        "ipfs://" + cid))
                .env("HOME", home)
                .run()
                .ok())
        .isEqualTo("found");
  }
}
