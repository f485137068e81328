package dev.gangway.conformance.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.RpcClient;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * conformance/stores has a store as each release wrote it: format-1 by 359a3a1, and format-1-names
 * by 830ff5d. They never change. The keys in each were made for it alone.
 */
class StoreFormatTest {
  @TempDir Path temp;

  private Gangway copyOf(String store) {
    Command.shell(
            "cp -r \"$1\" \"$2\"",
            Command.PROJECT.resolve("conformance/stores/" + store),
            temp.resolve("store"))
        .run()
        .ok();
    return new Gangway(temp.resolve("store"));
  }

  @Test
  void aStoreOfFormatOneOpensWhole() throws Exception {
    Gangway gangway = copyOf("format-1");
    assertThat(gangway.run("verify").ok()).endsWith("all intact");
    assertThat(gangway.run("id").ok())
        .isEqualTo("12D3KooWDT67qwyBsQuJHjksESgitd1Tv43Jecp8fboSRQwPE848");
    List<String> listed =
        gangway.run("list").ok().lines().map(line -> line.split(" ", -1)[0]).toList();
    assertThat(listed)
        .containsExactly(
            "bafybeidopxnqg5ysp7ab7b3doyzaijjhk7otdgjsx7qvtkjz2znntbt74i",
            "QmWTu3hrR2faXjWf7qeiizuNgo1i3Hy26yQWuS7GDSsCwf",
            "/ipns/k51qzi5uqu5dga6syzowq8r8di475gjco00ydjmmsxaxzxlo9zoazg3nmi646a");

    try (Daemon server = gangway.launch()) {
      for (String root :
          List.of("/ipfs/" + listed.get(0), "/ipfs/" + listed.get(1), listed.get(2))) {
        server.client().get(root + "/a/b.txt").expect(200).expectBody("imported\n");
        assertThat(server.client().get(root + "?format=car").carBlocks()).hasSize(3);
      }
      server
          .client()
          .get("/ipfs/bafkreiad2u4qhnlvtfeul7qhr4q3x3h75ruytc4fyyoysxox4p4hcgggey")
          .expect(200)
          .expectBody("cached\n");
      server.client().get("/ipns/blocked.example").expect(410);
      server.client().get("/ipfs/bafkqaaa", "X-Forwarded-For: 192.0.2.1").expect(403);
      server.admin().get("/api/bans").expectText("198.51.100.0/24");
      server.admin().get("/api/limits").expectText("\"upload\":1048576");
      assertThat(server.log()).doesNotContain("WARN", "rebuilding");
    }
  }

  @Test
  void keysNamesAndPinsOfFormatOneOpenWhole() throws Exception {
    Gangway gangway = copyOf("format-1-names");
    String site = "k51qzi5uqu5dkwhd0vmi3vkc9csf17bnl9ucd1r5xbtrr5bu9qslonc14e49xc";
    String self = "k51qzi5uqu5dm6rzpouyfclrw268fc5rm9uyitz0bsodi32dky0x97sgnwkn6s";
    String earlier = "bafybeibq2an3hi46hceo7zwb6psqefvsqobqa6bnstd7rzre54d7zc5rby";
    gangway.run("gc").ok();

    assertThat(gangway.run("verify").ok()).endsWith("all intact");
    assertThat(gangway.run("key", "list").ok()).contains(self + "  self", site + "  site");
    assertThat(gangway.run("list").ok())
        .contains(
            "2026-12-25T08:16:03Z  site (pinned)", "kept (pinned)", "direct (pinned-directly)");
    try (InProcessGateway server = gangway.serve("--rpc", "127.0.0.1:0")) {
      server.client().get("/ipns/" + site + "/a/b.txt").expect(200).expectBody("second\n");
      server.client().get("/ipns/" + self).expect(200).expectBody("mine\n");
      server.client().get("/ipfs/" + earlier + "/a/b.txt").expect(200).expectBody("first\n");
      server
          .client()
          .get("/ipfs/bafkreigmkxm53hm4zyvenfed6rqq2425egnrfog74ddoly5ewyzwypgo7q")
          .expect(200)
          .expectBody("uploaded\n");
      assertThat(new RpcClient(server.rpcPort()).call("pin/ls?names=true").body())
          .contains(
              "{\"Type\":\"recursive\",\"Name\":\"kept\"}",
              "{\"Type\":\"direct\",\"Name\":\"direct\"}");

      gangway.run("publish", "--key", "site", "/ipfs/" + earlier).ok();
      server.client().get("/ipns/" + site + "/a/b.txt").expect(200).expectBody("first\n");
    }
  }

  @Test
  void aNameOfFormatOneHoldsItsVersionAndBeginsItsHistory() throws Exception {
    Gangway gangway = copyOf("format-1-names");
    String site = "/ipns/k51qzi5uqu5dkwhd0vmi3vkc9csf17bnl9ucd1r5xbtrr5bu9qslonc14e49xc";
    try (InProcessGateway server = gangway.serve("--rpc", "127.0.0.1:0")) {
      RpcClient rpc = new RpcClient(server.rpcPort());
      String live = Json.parse(Utf8.encode(rpc.ok("name/resolve?arg=" + site))).text("Path");
      rpc.ok("pin/rm?arg=" + live);
      gangway.run("gc").ok();
      server.client().get(site + "/a/b.txt").expectBody("second\n");

      rpc.ok("name/publish?key=site&arg=/ipfs/bafkqaaa");
      assertThat(gangway.run("list", "--long").ok())
          .containsPattern("version 1 .*" + live)
          .contains("version 2");
    }
  }

  @Test
  void aStoreOfANewerFormatIsRefusedAndLeftUntouched() throws IOException {
    Gangway gangway = copyOf("format-1");
    Files.writeString(gangway.data().resolve("store-version"), "2\n");
    Command state = Command.shell("find \"$1\" -printf '%p %s %T@\\n' | sort", gangway.data());
    String before = state.run().ok();
    for (Command.Result result :
        List.of(
            gangway.run("serve", "--offline"),
            gangway.run("gc"),
            gangway.run("id"),
            gangway.run("add", "-"))) {
      assertThat(result.status()).isEqualTo(1);
      assertThat(result.err()).contains("a store of format 2", "use a newer Gangway");
    }
    assertThat(state.run().ok()).isEqualTo(before);
  }
}
