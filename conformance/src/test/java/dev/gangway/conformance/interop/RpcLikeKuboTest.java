package dev.gangway.conformance.interop;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.app.Closer;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Helia;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The same calls must get the same answers from Kubo and from Gangway. */
@Tag("interop")
class RpcLikeKuboTest {
  /** Each line is run by the shell, where "ipfs" is Kubo's command with --api. */
  private static final String COMMANDS =
      """
      ipfs add -r site
      ipfs add -r -H --cid-version 1 site
      ipfs add -w site/index.html site/large.bin
      ipfs add -q site/index.html site/link
      echo piped | ipfs add
      echo piped | ipfs add --stdin-name name --pin-name piped
      ipfs add -Q -n --raw-leaves --chunker size-777 -r site
      ipfs add -Q --progress site/large.bin 2>/dev/null
      ipfs add -rQ site > root
      ipfs cat $(cat root)/index.html $(cat root)/below/empty $(cat root)/link
      ipfs cat -o 300000 -l 20 $(cat root)/large.bin | cksum
      echo $(cat root)/large.bin | ipfs cat | cksum
      ipfs cat $(cat root)
      ipfs cat $(cat root)/none
      ipfs ls $(cat root)
      ipfs ls -v -s $(cat root) $(cat root)/below
      ipfs ls --size=false --resolve-type=false --enc=json $(cat root)
      ipfs ls --enc=json $(cat root)
      ipfs resolve /ipfs/$(cat root)/below
      ipfs resolve $(ipfs cid base32 $(cat root))/below
      echo block | ipfs block put
      echo '{}' | ipfs block put --cid-codec dag-json --pin
      ipfs block get $(cat root) | ipfs block put --format v0
      ipfs block stat $(cat root)/index.html
      echo '{"b": [1, 2.5, {"/": {"bytes": "AQI"}}], "a": {"/": "bafkqaaa"}}' | ipfs dag put > node
      ipfs dag get $(cat node)
      ipfs dag get $(cat node)/b/1
      ipfs dag get --output-codec dag-cbor $(cat node) | cksum
      ipfs dag get $(cat root)
      ipfs resolve $(cat node)/b/1
      ipfs dag export $(cat root) > site.car; cksum site.car
      ipfs pin rm $(cat root)
      ipfs pin rm $(cat root)
      ipfs dag import --stats site.car
      ipfs dag import --pin-roots=false site.car
      ipfs pin add --name page $(cat root)/index.html
      ipfs pin add -r=false $(cat root)/below
      ipfs pin add -r=false $(cat root)
      ipfs pin rm -r=false $(cat root)
      ipfs pin ls --names | sort
      ipfs pin ls -t direct
      ipfs pin ls -t odd
      ipfs pin ls $(cat root)/below/empty | cut -d' ' -f1-3
      ipfs pin ls $(cat node)
      for i in 1 2 3; do echo $i | ipfs add -Q --pin=false; done > cids
      ipfs cat < cids
      ipfs pin add < cids
      ipfs pin rm < cids
      ipfs pin update --unpin=false $(cat root) $(head -1 cids)
      ipfs pin update $(cat root) $(head -1 cids)
      ipfs pin update $(tail -1 cids) $(cat root)
      rm -rf got; ipfs get -o got $(cat root) 2>/dev/null; diff -r --no-dereference site got
      rm -rf got; ipfs get -o got $(cat root)/large.bin 2>/dev/null; cksum got; find got -mmin -60
      rm -f got.*; ipfs get -a -C -o got.tar.gz $(cat root) 2>/dev/null; tar tzf got.tar.gz
      rm -f got.*; ipfs get -C -l 9 -o got.gz $(cat root)/large.bin 2>/dev/null; zcat got.gz | cksum
      ipfs get -C $(cat root)
      ipfs refs -r -e $(cat root) $(cat node)
      ipfs dag stat --progress=false $(cat root) $(cat root)/large.bin
      ipfs files stat /ipfs/$(cat root)/link
      ipfs add -rQ --cid-base base36 site
      ipfs repo gc --silent
      ipfs repo stat --size-only | cut -d: -f1
      ipfs key gen old | wc -c; ipfs key gen other | wc -c
      ipfs key rename old other
      ipfs key rename -f old other | cut -d' ' -f1,3-
      ipfs key rename old new
      ipfs key rename other self
      ipfs key rm other
      ipfs key gen site > name; wc -c < name
      ipfs key gen site
      ipfs key gen self
      ipfs key list
      ipfs name publish --allow-offline --key site $(cat root) | sed s/$(cat name)/NAME/
      ipfs name resolve $(cat name)
      ipfs resolve /ipns/$(cat name)/below
      ipfs cat /ipns/$(cat name)/index.html
      ipfs name publish --allow-offline -Q --key site --ttl=1ns $(cat root) | wc -c
      ipfs name publish --allow-offline -Q --key site --sequence 0 $(cat root)
      ipfs name publish --allow-offline -Q /ipns/$(cat name) > self
      ipfs name resolve
      ipfs name resolve -r=false $(cat self) | sed s/$(cat name)/NAME/
      ipfs key rm site
      ipfs key rm self
      ipfs id -f '<id>' | wc -c
      ipfs version -n
      """;

  @TempDir Path temp;
  private final Closer started = new Closer();
  private Kubo kubo;
  private int kubosPort;
  private int ourPort;

  @BeforeEach
  void start() throws Exception {
    kubo = new Kubo(temp.resolve("kubo"));
    Daemon daemon = kubo.serve();
    started.add(daemon::close);
    kubosPort = Kubo.rpcPort(daemon);
    InProcessGateway gangway = new Gangway(temp.resolve("gangway")).serve("--rpc", "127.0.0.1:0");
    started.add(gangway::close);
    ourPort = gangway.rpcPort();
  }

  @AfterEach
  void stop() throws IOException {
    started.close();
  }

  @Test
  void kuboRpcClientCannotTell() {
    List<String> expected =
        Helia.script("rpc.mjs", "http://127.0.0.1:" + kubosPort).run().ok().lines().toList();
    assertThat(expected).hasSizeGreaterThan(40).noneMatch(line -> line.contains("no error"));
    assertSame(
        Helia.script("rpc.mjs", "http://127.0.0.1:" + ourPort).run().ok().lines().toList(),
        expected);
  }

  @Test
  void theIpfsCommandCannotTell() throws Exception {
    Path site = Files.createDirectories(temp.resolve("site/below")).getParent();
    Files.writeString(site.resolve("index.html"), "<h1>Hello</h1>");
    Files.writeString(site.resolve(".hidden ü+%"), "hidden");
    Files.write(site.resolve("large.bin"), Dags.random(1, 700_000));
    Files.createFile(site.resolve("below/empty"));
    Files.createSymbolicLink(site.resolve("link"), Path.of("index.html"));
    assertSame(runCommands(ourPort), runCommands(kubosPort));
  }

  @Test
  void whatWeLackIsExplainedToTheUserOfIpfs() {
    assertThat(kubo.run("--api", "/ip4/127.0.0.1/tcp/" + ourPort, "files", "ls").err())
        .contains("files/ls is not supported by Gangway");
  }

  @ParameterizedTest
  @ValueSource(strings = {"target/go-client", "conformance/python/deploy.py"})
  void aDeployByAnotherClientGivesWhatKuboGives(String client) throws Exception {
    Path site = Files.createDirectories(temp.resolve("site/below")).getParent();
    Files.writeString(site.resolve("index.html"), "<h1>Hello</h1>");
    Files.writeString(site.resolve("below/c++ 100% ü.txt"), "odd");
    Files.write(site.resolve("large.bin"), Dags.random(1, 700_000));
    List<Path> program =
        client.endsWith(".py")
            ? List.of(
                Command.PROJECT.resolve("target/python/bin/python"),
                Command.PROJECT.resolve(client))
            : List.of(Command.PROJECT.resolve(client));
    IntFunction<List<String>> deploy =
        port ->
            new Command(Stream.concat(program.stream(), Stream.of(port, site)).toList())
                .run()
                .ok()
                .lines()
                .toList();

    List<String> expected = deploy.apply(kubosPort);
    assertThat(expected).contains("<h1>Hello</h1>");
    assertSame(deploy.apply(ourPort), expected);
  }

  @Test
  void aSecp256k1KeyOfKubosSignsRecordsThatKuboAccepts() throws Exception {
    String name = kubo.run("key", "gen", "--type", "secp256k1", "moved").ok();
    Gangway gangway = new Gangway(temp.resolve("gangway"));
    kubo.run("key", "export", "moved", "-o", temp.resolve("moved.key")).ok();
    assertThat(gangway.run("key", "import", "moved", temp.resolve("moved.key")).ok())
        .isEqualTo(name);
    gangway.pipe(new byte[1], "publish", "-", "--key", "moved").ok();

    assertThat(
            kubo.run(
                    "name",
                    "inspect",
                    "--verify",
                    name,
                    gangway.data().resolve("names/" + name + ".ipns-record"))
                .ok())
        .containsPattern("Valid: +true");
  }

  @Test
  void aPeerThatIsConnectedIsListedAndFetchedFrom() throws Exception {
    Kubo peer = new Kubo(temp.resolve("peer"));
    String cid = peer.command("add", "-Q").input(Utf8.encode("from the peer")).run().ok();
    started.add(peer.serveOnline()::close);
    InProcessGateway gangway =
        new Gangway(temp.resolve("online"))
            .fetching("--upstream", "http://127.0.0.1:9", "--rpc", "127.0.0.1:0");
    started.add(gangway::close);
    String api = "--api=/ip4/127.0.0.1/tcp/" + gangway.rpcPort();

    assertThat(kubo.run(api, "swarm", "peers").ok()).isEmpty();
    assertThat(kubo.run(api, "swarm", "connect", peer.address()).ok())
        .isEqualTo("connect " + peer.id() + " success");
    assertThat(kubo.run(api, "swarm", "peers", "-v").ok())
        .startsWith(peer.address())
        .endsWith("outbound");
    kubo.run(api, "pin", "add", cid).ok();
    assertThat(kubo.run(api, "cat", cid).ok()).isEqualTo("from the peer");
  }

  private List<String> runCommands(int port) {
    return COMMANDS
        .lines()
        .map(
            line -> {
              Command.Result result =
                  Command.shell(
                          "cd \"$1\"; binary=$2 api=$3; ipfs() { \"$binary\" --api \"$api\" \"$@\";"
                              + " }; "
                              + line,
                          temp,
                          Command.PROJECT.resolve("target/kubo/ipfs"),
                          "/ip4/127.0.0.1/tcp/" + port)
                      .env("IPFS_PATH", temp.resolve("none"))
                      .run();
              return line + " -> " + result.status() + " " + result.out() + result.err();
            })
        .toList();
  }

  private static void assertSame(List<String> ours, List<String> kubos) {
    assertThat(ours).hasSameSizeAs(kubos);
    assertThat(
            IntStream.range(0, ours.size())
                .filter(i -> !ours.get(i).equals(kubos.get(i)))
                .mapToObj(i -> "\nGangway: " + ours.get(i) + "\nKubo: " + kubos.get(i)))
        .isEmpty();
  }
}
