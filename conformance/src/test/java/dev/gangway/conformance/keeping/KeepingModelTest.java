package dev.gangway.conformance.keeping;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Command;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The disk is a tmpfs in a namespace of the test's own, so this needs Linux. */
@Tag("full-disk")
class KeepingModelTest {
  private static final int STEPS = Integer.getInteger("model.steps", 40);

  static LongStream seeds() {
    return LongStream.rangeClosed(1, Long.getLong("model.seeds", 2));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void allThatWasAcknowledgedIsKept(long seed, @TempDir Path temp) throws IOException {
    Path disk = Files.createDirectory(temp.resolve("disk"));
    assertThat(
            new Command(
                    List.of(
                        "unshare",
                        "--map-root-user",
                        "--mount",
                        "sh",
                        "-ec",
                        "mount -t tmpfs -o size=24m none \"$0\"; exec \"$@\"",
                        disk,
                        Path.of(System.getProperty("java.home"), "bin", "java"),
                        "-XX:TieredStopAtLevel=1",
                        "-cp",
                        System.getProperty("java.class.path"),
                        "-Dproject.root=" + Command.PROJECT,
                        "-Dgateway.javaOptions=" + System.getProperty("gateway.javaOptions", ""),
                        KeepingModel.class.getName(),
                        seed,
                        STEPS,
                        disk,
                        temp.resolve("backup")))
                .run()
                .ok())
        .endsWith("kept");
  }
}
