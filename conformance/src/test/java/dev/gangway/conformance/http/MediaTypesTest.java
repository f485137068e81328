package dev.gangway.conformance.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Media;
import dev.gangway.conformance.harness.ServedContent;
import dev.gangway.unixfs.Profile;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class MediaTypesTest {
  private static final Dags DAGS = new Dags();
  private static final Map<Media.Sample, Cid> FILES =
      Media.samples().stream()
          .collect(Collectors.toMap(sample -> sample, sample -> whole(sample.bytes())));
  private static final Map<Cid, String> CHARSETS =
      Map.of(
          whole("café crème".getBytes(UTF_8)), "text/plain;charset=utf-8",
          whole("café crème".getBytes(ISO_8859_1)), "text/plain",
          whole("café".getBytes(ISO_8859_1)), "text/plain",
          whole(("plain ".repeat(20_000) + "café crème").getBytes(ISO_8859_1)), "text/plain",
          whole("café".getBytes(UTF_16)), "text/plain;charset=utf-16");

  @RegisterExtension static final ServedContent GATEWAY = new ServedContent(DAGS);

  private static Cid whole(byte[] content) {
    return DAGS.file(content, Profile.UNIXFS_V1_2025);
  }

  @Test
  void aFileWithNoNameGetsItsRegisteredType() {
    assertThat(FILES)
        .hasSize(Media.FOLDER.toFile().list().length)
        .allSatisfy(
            (sample, cid) ->
                assertThat(
                        GATEWAY
                            .get("/ipfs/" + cid)
                            .expect(200)
                            .header("Content-Type")
                            .split(";", 2)[0])
                    .as(sample.name())
                    .isEqualTo(sample.type()));
  }

  @Test
  void noCharsetIsSentThatTheBytesContradict() {
    CHARSETS.forEach(
        (cid, type) -> {
          for (String query : List.of("", "?filename=a.txt")) {
            assertThat(GATEWAY.get("/ipfs/" + cid + query).header("Content-Type"))
                .isEqualToIgnoringWhitespace(type);
          }
        });
  }
}
