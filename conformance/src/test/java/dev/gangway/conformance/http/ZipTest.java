package dev.gangway.conformance.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.ServedContent;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.apache.commons.compress.archivers.zip.ZipFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** {@code ?download=zip}. */
class ZipTest {
  private static final Dags DAGS = new Dags();
  private static final byte[] LARGE = Dags.random(1, 2 * 65_535);
  private static final Cid SITE =
      DAGS.directory(
          Map.of(
              "photos",
              DAGS.directory(
                  Map.of(
                      "ü 日本.txt",
                      DAGS.text("text"),
                      "large",
                      DAGS.file(LARGE),
                      "empty",
                      DAGS.text(""),
                      "link",
                      DAGS.symlink("large"),
                      "sub",
                      DAGS.directory(Map.of())))));
  private static final Cid ESCAPING = DAGS.directory(Map.of("../../out", DAGS.text("out")));
  private static final Cid THROUGH_LINK =
      DAGS.directory(Map.of("a:", DAGS.symlink("/etc"), "a%3A/passwd", DAGS.text("x")));

  @RegisterExtension static final ServedContent GATEWAY = new ServedContent(DAGS);

  @Test
  void aFolderUnpacksUnderItsOwnName() throws IOException {
    byte[] body =
        GATEWAY
            .get("/ipfs/" + SITE + "/photos/?download=zip")
            .expect(200)
            .expect("Content-Type", "application/zip")
            .expect(
                "Content-Disposition",
                "attachment; filename=\"photos.zip\"; filename*=UTF-8''photos.zip")
            .body();

    // This reader goes by the local headers, and checks each checksum.
    Map<String, byte[]> files = new HashMap<>();
    try (ZipInputStream zip = new ZipInputStream(new ByteArrayInputStream(body), ISO_8859_1)) {
      for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        files.put(entry.getName(), zip.readAllBytes());
      }
    }
    assertThat(files)
        .containsOnlyKeys(
            "photos/",
            "photos/ü 日本.txt",
            "photos/large",
            "photos/empty",
            "photos/link",
            "photos/sub/")
        .containsEntry("photos/large", LARGE);
    try (ZipFile zip = ZipFile.builder().setByteArray(body).get()) {
      assertThat(zip.getUnixSymlink(zip.getEntry("photos/link"))).isEqualTo("large");
      assertThat(zip.getEntry("photos/large").getUnixMode()).isEqualTo(0100644);
      assertThat(zip.getInputStream(zip.getEntry("photos/large"))).hasBinaryContent(LARGE);
    }
  }

  @Test
  void whatWouldUnpackOutsideTheFolderIsRefused() {
    GATEWAY
        .get("/ipfs/" + ESCAPING + "?download=zip")
        .expectErrorOrCut(500, "zip file", "out of the root");
    GATEWAY
        .get("/ipfs/" + THROUGH_LINK + "?download=zip")
        .expectErrorOrCut(500, "beneath a symlink");
  }

  @Test
  void aListingOffersItByAButtonThatCrawlersDoNotPress() {
    assertThat(GATEWAY.get("/ipfs/" + SITE + "/").text())
        .contains("<button name=\"download\" value=\"zip\">")
        .doesNotContain("download=zip");
  }
}
