package dev.gangway.conformance.interop;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.conformance.harness.Media;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("interop")
class TypesLikeKuboTest {
  /** Kubo's answers that tell little, or that IANA has not registered. */
  private static final String VAGUE = "application/(octet-stream|zip)|text/(plain|xml)|.*/x-.*";

  /** Where both are registered: the newer name, and the narrower type. */
  private static final Map<String, String> OURS_FOR_KUBOS =
      Map.of("application/rtf", "text/rtf", "audio/matroska", "video/matroska");

  @Test
  void whereKuboKnowsARegisteredTypeWeGiveTheSame(@TempDir Path temp) throws Exception {
    Kubo kubo = new Kubo(temp);
    Map<String, String> cids =
        kubo.run("add", "-r", Media.FOLDER)
            .ok()
            .lines()
            .map(line -> line.split(" ", 3))
            .collect(Collectors.toMap(fields -> fields[2], fields -> fields[1]));
    try (Daemon daemon = kubo.serve()) {
      assertThat(Media.samples())
          .allSatisfy(
              sample -> {
                String kubos =
                    daemon
                        .client()
                        .get("/ipfs/" + cids.get("media/" + sample.name()))
                        .expect(200)
                        .header("Content-Type")
                        .split(";", 2)[0];
                if (!kubos.matches(VAGUE)) {
                  assertThat(kubos)
                      .as(sample.name())
                      .isIn(sample.type(), OURS_FOR_KUBOS.get(sample.type()));
                }
              });
    }
  }
}
