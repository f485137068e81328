package dev.gangway.conformance.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.ServedContent;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.ipld.Codec;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class TarTest {
  static final Dags DAGS = new Dags();
  static final Cid X = DAGS.text("x");
  static final Cid LINK = DAGS.symlink("/etc");
  static final String LONG = "ł".repeat(90);
  static final Cid SCRIPT =
      DAGS.node(
          new ProtoWriter()
              .varint(1, 2)
              .bytes(2, "#!".getBytes(UTF_8))
              .varint(7, 0750)
              .bytes(8, new ProtoWriter().varint(1, 1_000_000_000).toBytes()));
  static final Cid TREE =
      DAGS.directory(
          Map.of(
              "tree",
              DAGS.shardedDirectory(
                  Map.of(
                      "a..b",
                      X,
                      "..c",
                      X,
                      "run",
                      SCRIPT,
                      "empty",
                      DAGS.directory(Map.of()),
                      LONG,
                      DAGS.directory(
                          Map.of(
                              "link",
                              DAGS.symlink(LONG),
                              "../up",
                              DAGS.file("y".repeat(1000).getBytes(UTF_8))))),
                  8)));
  static final List<Cid> UNSAFE =
      List.of(
          DAGS.directory(Map.of("../x", X)),
          DAGS.directory(Map.of("..", DAGS.directory(Map.of("x", X)))),
          DAGS.directory(Map.of("a", DAGS.directory(Map.of("../../x", X)))),
          DAGS.directory(Map.of("link", LINK, "link/x", X)),
          DAGS.directory(Map.of("./link/x", X, "link", LINK)),
          DAGS.directory(Map.of("./link", LINK, "link", DAGS.directory(Map.of("x", X)))),
          DAGS.directory(
              Map.of(
                  "a",
                  DAGS.directory(Map.of("link", LINK)),
                  "b",
                  DAGS.directory(Map.of("../a/link/x", X)))),
          DAGS.directory(Map.of(".", LINK, "x", X)),
          DAGS.directory(Map.of("..\0", X)));
  static final Cid BREAKS_LATE =
      DAGS.directory(
          Map.of("a", DAGS.block(Multicodec.RAW, new byte[1 << 20]), "b", Dags.absent("b")));
  static final Cid DOCUMENT = DAGS.document(Codec.DAG_CBOR, "1");

  @RegisterExtension static final ServedContent GATEWAY = new ServedContent(DAGS);

  @Test
  void aTreeKeepsItsNamesLinksModesAndTimes() throws IOException {
    Response response =
        GATEWAY
            .get("/ipfs/" + TREE + "/tree?format=tar")
            .expect(200)
            .expect("Content-Type", "application/x-tar");
    assertThat(response.header("Content-Disposition"))
        .startsWith("attachment; filename=\"tree.tar\"");
    assertThat(unpack(response))
        .containsExactlyInAnyOrder(
            "tree/ 755 0 ",
            "tree/a..b 644 0 x",
            "tree/..c 644 0 x",
            "tree/run 750 1000000000 #!",
            "tree/empty/ 755 0 ",
            "tree/" + LONG + "/ 755 0 ",
            "tree/" + LONG + "/link 777 0 " + LONG,
            "tree/up 644 0 " + "y".repeat(1000));
    assertThat(GATEWAY.head("/ipfs/" + TREE + "/tree?format=tar").headers())
        .isEqualTo(response.headers());
    GATEWAY
        .get("/ipfs/" + TREE + "/tree?format=tar", "If-None-Match: " + response.header("Etag"))
        .expect(304);
  }

  @Test
  void aBareFileIsNamedForItsCid() throws IOException {
    assertThat(unpack(GATEWAY.get("/ipfs/" + X, "Accept: application/x-tar").expect(200)))
        .containsExactly(X + " 644 0 x");
  }

  @Test
  void nothingCanBeUnpackedOutsideTheRoot() {
    assertThat(UNSAFE)
        .allSatisfy(
            root ->
                GATEWAY
                    .get("/ipfs/" + root + "?format=tar")
                    .expectErrorOrCut(500, "cannot go in a TAR"));
  }

  @Test
  void aTarThatBreaksIsCutAndEndsBadly() {
    ServedContent.assumeNotBehind("caddy");
    Response response =
        GATEWAY.get("/ipfs/" + BREAKS_LATE + "?format=tar").expectText("incomplete TAR");
    assertThat(response.isWhole()).isFalse();
    assertThat(Command.shell("tar tf -").input(response.body()).run().status()).isNotZero();
  }

  @Test
  void onlyUnixFsHasATar() {
    GATEWAY.get("/ipfs/" + DOCUMENT + "?format=tar").expect(406);
  }

  private static List<String> unpack(Response response) throws IOException {
    List<String> entries = new ArrayList<>();
    TarArchiveInputStream tar =
        new TarArchiveInputStream(new ByteArrayInputStream(response.body()), "UTF-8");
    for (TarArchiveEntry entry = tar.getNextEntry(); entry != null; entry = tar.getNextEntry()) {
      entries.add(
          "%s %o %d %s"
              .formatted(
                  entry.getName(),
                  entry.getMode(),
                  entry.getLastModifiedTime().toMillis() / 1000,
                  entry.getLinkName() + new String(tar.readAllBytes(), UTF_8)));
    }
    return entries;
  }
}
