package dev.gangway.conformance.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multibase;
import dev.gangway.cid.Multicodec;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.ServedContent;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.ipld.PbLink;
import dev.gangway.unixfs.Profile;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FilesTest {
  static final Dags DAGS = new Dags();
  static final byte[] CONTENT = Dags.random(1, 700);
  static final Cid FILE = DAGS.file(CONTENT);
  static final byte[] LARGE = Dags.random(2, 3_500_000);
  static final Cid EMPTY = DAGS.text("");
  static final Cid ROOT =
      DAGS.directory(
          Map.of(
              "file.bin", FILE,
              "large", DAGS.file(LARGE, Profile.UNIXFS_V0_2015),
              "a.mjs", DAGS.text("export {}"),
              "a.WASM", DAGS.text("not really"),
              "v1.1", DAGS.text("<!DOCTYPE html><p>notes"),
              "link", DAGS.symlink("file.bin")));
  static final Cid SVG =
      DAGS.file(
          ("<?xml version=\"1.0\"?>\n<!--"
                  + " ".repeat(300)
                  + "-->\n<svg xmlns=\"http://www.w3.org/2000/svg\"/>")
              .getBytes(UTF_8));
  static final Cid CSS = DAGS.text("body { color: red }");
  static final byte[] HOLED_CONTENT = Dags.random(3, 900);
  static final Cid HOLED = holed();
  static final Cid DATED =
      DAGS.node(
          file()
              .bytes(2, new byte[1])
              .varint(3, 1)
              .bytes(8, new ProtoWriter().varint(1, 1_000_000_000).toBytes()));
  static final Cid WRONG_TSIZE =
      DAGS.node(
          file().varint(4, 3).varint(4, 3),
          new PbLink(DAGS.text("abc"), "", 999),
          new PbLink(DAGS.text("def"), "", 0));
  static final Cid WRONG_BLOCKSIZES =
      DAGS.node(
          file().varint(4, 2).varint(4, 4),
          new PbLink(DAGS.text("abc"), "", 3),
          new PbLink(DAGS.text("def"), "", 3));
  static final Cid BREAKS_LATE =
      DAGS.node(
          file().varint(4, 100_000).varint(4, 4),
          new PbLink(DAGS.block(Multicodec.RAW, new byte[100_000]), "", 0),
          new PbLink(Dags.absent("gone"), "", 0));

  @RegisterExtension static final ServedContent GATEWAY = new ServedContent(DAGS);

  static final String URL = "/ipfs/" + ROOT + "/file.bin";

  private static ProtoWriter file() {
    return new ProtoWriter().varint(1, 2);
  }

  /** A file with only the fifth and sixth of its nine leaves. */
  private static Cid holed() {
    Cid root = DAGS.file(HOLED_CONTENT);
    List<Cid> leaves = DAGS.leaves(root);
    IntStream.of(0, 1, 2, 3, 6, 7, 8).forEach(i -> DAGS.drop(leaves.get(i)));
    return root;
  }

  @Test
  void aFileComesWithItsIdentityAndCachingHeaders() {
    GATEWAY
        .get(URL)
        .expect(200)
        .expectBody(CONTENT)
        .expect("Content-Length", 700)
        .expect("Etag", "\"" + FILE + "\"")
        .expect("Cache-Control", "public, max-age=29030400, immutable")
        .expect("Accept-Ranges", "bytes")
        .expect("X-Ipfs-Path", URL)
        .expect("X-Ipfs-Roots", ROOT + "," + FILE)
        .expect("Ipfs-Uri", "ipfs://" + ROOT + "/file.bin")
        .expect("Access-Control-Allow-Origin", "*")
        .expect("Last-Modified", null)
        .expect("Content-Disposition", null);
  }

  @Test
  void theRootMayBeInAnyBase() {
    for (Multibase base :
        List.of(
            Multibase.BASE16_UPPER,
            Multibase.BASE36,
            Multibase.BASE58_BTC,
            Multibase.BASE64_URL_PAD)) {
      GATEWAY
          .get("/ipfs/" + ROOT.toString(base) + "/large")
          .expect(200)
          .expectBody(LARGE)
          .expect("Ipfs-Uri", "ipfs://" + ROOT + "/large");
    }
    GATEWAY
        .get("/ipfs/" + Cid.v0(ROOT.multihash()) + "/file.bin")
        .expect(200)
        .expect("Ipfs-Uri", "ipfs://" + ROOT + "/file.bin");
  }

  @Test
  void theTypeComesFromTheNameOrElseTheContent() {
    GATEWAY.get("/ipfs/" + SVG).expect("Content-Type", "image/svg+xml");
    GATEWAY.get("/ipfs/" + ROOT + "/a.mjs").expect("Content-Type", "text/javascript");
    GATEWAY.get("/ipfs/" + ROOT + "/a.WASM").expect("Content-Type", "application/wasm");
    GATEWAY.get("/ipfs/" + ROOT + "/v1.1").expect("Content-Type", "text/html");
    GATEWAY.get("/ipfs/" + CSS + "?filename=a.css").expect("Content-Type", "text/css");
  }

  @Test
  void aSymlinkIsServedAsItsTargetAndNotFollowed() {
    assumeFalse(ServedContent.hasEveryFeature(), "follow-symlinks is on");
    GATEWAY
        .get("/ipfs/" + ROOT + "/link")
        .expect(200)
        .expect("Content-Type", "inode/symlink")
        .expectBody("file.bin");
    GATEWAY.get("/ipfs/" + ROOT + "/link/x").expect(404).expectText("symlink");
  }

  @Test
  void aFilenameStaysTextInItsHeader() {
    GATEWAY
        .get(URL + "?filename=%C5%82%22%0D%0Ax:+y.txt")
        .expect("x", null)
        .expect(
            "Content-Disposition",
            "inline; filename=\"____x: y.txt\"; filename*=UTF-8''%C5%82%22%0D%0Ax%3A%20y.txt");
    GATEWAY
        .get(URL + "?download=true")
        .expect(
            "Content-Disposition", "attachment; filename=\"file.bin\"; filename*=UTF-8''file.bin");
    GATEWAY.get("/ipfs/" + FILE + "?download=true").expect("Content-Disposition", "attachment");
  }

  @ParameterizedTest
  @CsvSource({
    "-900, 0, 699",
    "0-1, 0, 1",
    "-1, 699, 699",
    "99-300, 99, 300",
    "650-, 650, 699",
    "650-9999, 650, 699",
    "'700-800, 5-6', 5, 6"
  })
  void aRangeIsClampedToTheFile(String range, int first, int last) {
    GATEWAY
        .get(URL, "Range: bytes=" + range)
        .expect(206)
        .expect("Content-Range", "bytes " + first + "-" + last + "/700")
        .expectBody(Arrays.copyOfRange(CONTENT, first, last + 1));
  }

  @Test
  void aRangeOfAnEmptyFileIsTheWholeOfIt() {
    GATEWAY.get("/ipfs/" + EMPTY, "Range: bytes=0-1048575").expect(200).expect("Content-Length", 0);
  }

  @Test
  void aRangePastTheEndCannotBeSatisfied() {
    GATEWAY
        .get(URL, "Range: bytes=700-")
        .expect(416)
        .expect("Content-Range", "bytes */700")
        .expect("Etag", null)
        .expect("Cache-Control", "no-store");
  }

  @Test
  void severalRangesComeAsParts() {
    Response response =
        GATEWAY.get("/ipfs/" + CSS + "?filename=a.css", "Range: bytes=7-11,0-3").expect(206);
    String boundary =
        response.header("Content-Type").replace("multipart/byteranges; boundary=", "--");
    response.expectBody(
        String.join(
            "\r\n",
            boundary,
            "Content-Type: text/css",
            "Content-Range: bytes 7-11/19",
            "",
            "color",
            boundary,
            "Content-Type: text/css",
            "Content-Range: bytes 0-3/19",
            "",
            "body",
            boundary + "--",
            ""));
  }

  @Test
  void thirtyTwoRangesAreTheLimit() {
    GATEWAY.get(URL, "Range: bytes=" + "0-0,".repeat(32)).expect(206);
    GATEWAY.get(URL, "Range: bytes=" + "0-0,".repeat(33)).expect(400).expectText("33 ranges");
  }

  @Test
  void ifRangeMustMatchStrongly() {
    GATEWAY.get(URL, "Range: bytes=0-1", "If-Range: \"" + FILE + "\"").expect(206);
    GATEWAY.get(URL, "Range: bytes=0-1", "If-Range: \"other\"").expect(200).expectBody(CONTENT);
    GATEWAY.get(URL, "Range: bytes=0-1", "If-Range: W/\"" + FILE + "\"").expect(200);
  }

  @Test
  void aRangeNeedsOnlyItsOwnBlocks() {
    GATEWAY
        .get("/ipfs/" + HOLED, "Range: bytes=400-599")
        .expect(206)
        .expectBody(Arrays.copyOfRange(HOLED_CONTENT, 400, 600));
    GATEWAY.get("/ipfs/" + HOLED, "Range: bytes=399-599").expect(404);
    GATEWAY
        .get("/ipfs/" + HOLED + "?filename=a.txt")
        .expect(404)
        .expect("Etag", null)
        .expect("Cache-Control", "no-store");
    GATEWAY.head("/ipfs/" + HOLED + "?filename=a.txt").expect(404);
  }

  @Test
  void offsetsComeFromBlocksizesAndAContradictionIsAnError() {
    GATEWAY.get("/ipfs/" + WRONG_TSIZE, "Range: bytes=2-4").expect(206).expectBody("cde");
    GATEWAY.get("/ipfs/" + WRONG_BLOCKSIZES).expect(500).expectText("blocksizes");
    GATEWAY.get("/ipfs/" + WRONG_BLOCKSIZES, "Range: bytes=3-4").expect(500);
  }

  @Test
  void aFailureAfterTheFirstByteCutsTheConnection() {
    Response response = GATEWAY.get("/ipfs/" + BREAKS_LATE);
    assertThat(response.status()).isEqualTo(200);
    assertThat(response.isWhole()).isFalse();
    GATEWAY.head("/ipfs/" + BREAKS_LATE).expect(200).expect("Content-Length", 100_004);
  }

  @ParameterizedTest
  @ValueSource(strings = {"/file.bin", "/", "/?listing=json", "?format=raw", "?format=car"})
  void everyFormatRevalidatesAndAnswersHeadAlike(String rest) {
    String url = "/ipfs/" + ROOT + rest;
    Response full = GATEWAY.get(url).expect(200);
    String etag = full.header("Etag");
    for (String condition : List.of("\"a\", " + etag, "W/" + etag.replace("W/", ""), "*")) {
      GATEWAY
          .get(url, "If-None-Match: " + condition)
          .expect(304)
          .expect("Etag", etag)
          .expect("Cache-Control", full.header("Cache-Control"))
          .expectVary("Accept")
          .expect("Content-Length", null);
    }
    GATEWAY.get(url, "If-None-Match: \"a\"").expect(200);
    assertThat(GATEWAY.head(url).headers()).isEqualTo(full.headers());
  }

  @Test
  void mtimeIsLastModified() {
    String date = "Sun, 09 Sep 2001 01:46:40 GMT";
    GATEWAY.get("/ipfs/" + DATED).expect("Last-Modified", date);
    GATEWAY.get("/ipfs/" + DATED, "If-Modified-Since: " + date).expect(304);
    GATEWAY.get("/ipfs/" + DATED, "If-Modified-Since: " + date, "If-None-Match: \"a\"").expect(200);
    GATEWAY.get("/ipfs/" + DATED, "If-Range: " + date, "Range: bytes=0-0").expect(206);
    GATEWAY.get("/ipfs/" + DATED, "If-Match: \"a\"").expect(412);
  }
}
