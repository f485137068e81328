package dev.gangway.conformance.operation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.PbLink;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.codec.digest.DigestUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Policy judges where a request ends up, by whatever way it gets there. */
class PolicyDetoursTest {
  private static final Dags DAGS = new Dags();
  private static final String SECRET = "the denied words";
  private static final Cid BAD = DAGS.text(SECRET);
  private static final Cid GOOD = DAGS.text("fine");
  private static final Cid PUBLIC = DAGS.directory(Map.of("page", GOOD));
  private static final Cid SITE =
      DAGS.directory(
          Map.of(
              "bad",
              BAD,
              "public",
              PUBLIC,
              "_redirects",
              DAGS.text("/public/old/* /:splat 200\n/public/gone/* /:splat 404\n")));
  private static final Cid DOCUMENT =
      DAGS.document(
          Codec.DAG_CBOR,
          "{\"a\":{\"x\":[0,{\"/\":\"" + GOOD + "\"}],\"y\":[{\"/\":\"" + SITE + "\"}]}}");
  private static final Cid INLINE =
      Cid.v1(
          Multicodec.DAG_PB,
          Multihash.of(Multicodec.IDENTITY, DAGS.data(DAGS.directory(Map.of("site", SITE)))));
  private static final Cid ABOVE_INLINE = DAGS.directory(Map.of("inline", INLINE));
  private static final Cid NOT_UNIXFS =
      DAGS.node(new ProtoWriter().varint(1, 99), new PbLink(SITE, "site", 0));
  private static final Cid SHARDED =
      DAGS.shardedDirectory(
          IntStream.range(0, 40)
              .boxed()
              .collect(
                  Collectors.toMap(i -> "n" + i, i -> i == 17 ? SITE : i == 18 ? INLINE : PUBLIC)),
          8);

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static Client serve(String flag, String rules, Object... more) throws Exception {
    return TESTBED
        .keep(
            TESTBED
                .stocked()
                .serve(flag, Files.writeString(TESTBED.folder().resolve("list"), rules), more))
        .client();
  }

  private static void assertKeptIn(Client client, String target) {
    Response response = client.get(target);
    assertThat(response.text()).as(target).doesNotContain(SECRET).contains("is blocked");
    assertThat(response.status() == 410 || !response.isWhole())
        .as("%s is refused or cut", target)
        .isTrue();
  }

  @Test
  void aRewriteCannotLeaveTheAllowlist() throws Exception {
    Client client =
        serve(
            "--allowlist",
            "/ipfs/" + SITE + "/public\n/ipns/site.test/public",
            "--static-name",
            "site.test:/ipfs/" + SITE);
    for (String host : List.of("Host: " + SITE + ".ipfs.localhost", "Host: site.test")) {
      for (String target : List.of("/public/old/bad", "/public/gone/bad")) {
        assertThat(client.get(target, host).expect(410).text()).doesNotContain(SECRET);
      }
      client.get("/public/old/public/page", host).expect(200).expectBody("fine");
    }
  }

  static Stream<String> denials() {
    return Stream.of(
        "/ipfs/" + SITE + "/bad",
        "/ipfs/" + SITE + "/b*",
        "//" + DigestUtils.sha256Hex(SITE + "/bad"));
  }

  @ParameterizedTest
  @MethodSource("denials")
  void aDeniedPathIsKeptOutWhateverLinksToItsRoot(String rule) throws Exception {
    Client client = serve("--denylist", rule);
    Map<Cid, String> ways =
        Map.of(
            DOCUMENT,
            "a/y/0",
            INLINE,
            "site",
            ABOVE_INLINE,
            "inline/site",
            NOT_UNIXFS,
            "site",
            SHARDED,
            "n17");
    ways.forEach(
        (root, path) -> {
          assertKeptIn(client, "/ipfs/" + root + "?format=car");
          assertKeptIn(client, "/ipfs/" + root + "?format=car&car-dups=y");
          assertKeptIn(client, "/ipfs/" + root + "/" + path + "?format=car");
          assertKeptIn(client, "/ipfs/" + root + "/" + path + "/bad");
          client.get("/ipfs/" + root + "/" + path + "/public?format=car").expect(200);
        });
    assertKeptIn(client, "/ipfs/" + DOCUMENT + "/a/x?format=car");
    assertKeptIn(client, "/ipfs/" + ABOVE_INLINE + "/inline?format=car");
    assertKeptIn(client, "/ipfs/" + SHARDED + "/n18?format=car");
    assertKeptIn(client, "/ipfs/" + INLINE + "?format=tar");
    assertKeptIn(client, "/ipfs/" + SHARDED + "?format=tar");
  }

  @Test
  void aRuleMayNameAPathThroughADocumentOrShards() throws Exception {
    Client client =
        serve(
            "--denylist",
            "/ipfs/"
                + DOCUMENT
                + "/a/y/0/bad\n/ipfs/"
                + DOCUMENT
                + "/x/1\n/ipfs/"
                + SHARDED
                + "/n17/bad");
    assertKeptIn(client, "/ipfs/" + DOCUMENT + "?format=car");
    assertKeptIn(client, "/ipfs/" + DOCUMENT + "/a?format=car");
    assertKeptIn(client, "/ipfs/" + SHARDED + "?format=car&car-dups=y");
    client.get("/ipfs/" + DOCUMENT + "/a/x/1").expect(200);
    client.get("/ipfs/" + SITE + "?format=car").expect(200);
  }

  @Test
  void aPathUnderANameIsDeniedThroughEveryNameThatLeadsThere() throws Exception {
    Client client =
        serve(
            "--denylist",
            "/ipns/inner.test/site/bad",
            "--static-name",
            "inner.test:/ipfs/" + ABOVE_INLINE + "/inline",
            "--static-name",
            "alias.test:/ipns/inner.test/site",
            "--static-name",
            "outer.test:/ipns/alias.test");
    for (String name : List.of("/ipns/alias.test", "/ipns/outer.test")) {
      assertKeptIn(client, name + "/bad");
      assertKeptIn(client, name + "?format=car");
      assertKeptIn(client, name + "?format=tar");
      client.get(name + "/public/page").expect(200);
    }
  }
}
