package dev.gangway.conformance.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class LauncherTest {
  @TempDir Path temp;

  /** Returns the values that Java settles on for a server. */
  private static Map<String, String> flagsWith(String variable, String options) {
    Command serve =
        new Command(List.of(Gangway.LAUNCHER, "serve", "--help"))
            .env("JAVA_OPTS", "")
            .env(variable, options + " -XX:+PrintFlagsFinal");
    Command.Result result = serve.run();
    return Pattern.compile("(\\w+) += (\\S+)")
        .matcher(result.ok() + result.err())
        .results()
        .collect(
            Collectors.toMap(
                flag -> flag.group(1), flag -> flag.group(2), (first, second) -> second));
  }

  private static long heapMiB(Map<String, String> flags) {
    return Long.parseLong(flags.get("MaxHeapSize")) >> 20;
  }

  @ParameterizedTest
  @ValueSource(strings = {"JAVA_OPTS", "JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"})
  void itYieldsToEachOfJavasVariables(String variable) {
    Map<String, String> flags =
        flagsWith(
            variable, "-XX:+UseG1GC -XX:MaxRAM=1g -XX:MaxRAMPercentage=75 -XX:CICompilerCount=3");
    assertThat(flags).containsEntry("UseG1GC", "true").containsEntry("CICompilerCount", "3");
    assertThat(heapMiB(flags)).isEqualTo(768);
  }

  @ParameterizedTest
  @CsvSource({
    "-XX:MaxRAM=64g, 256",
    "-XX:MaxRAM=256m, 104",
    "-Xms512m, 512",
    "-Xmx64m, 64",
    "-XX:MaxRAM=64g -Xmn32m, 256",
    "-XX:MaxHeapSize=1g, 1024",
    "-XX:MaxRAM=8g -XX:+UseStringDeduplication -XX:MaxGCPauseMillis=9, 256"
  })
  void theHeapFitsTheMachineUnlessItIsSet(String options, long mebibytes) {
    Map<String, String> flags = flagsWith("JAVA_TOOL_OPTIONS", options);
    assertThat(heapMiB(flags)).isEqualTo(mebibytes);
    assertThat(flags).containsEntry("UseParallelGC", "true");
  }

  @Test
  void theUserMayUnlockDiagnosticOptionsToo() {
    assertThat(flagsWith("JAVA_OPTS", "-XX:+UnlockDiagnosticVMOptions -XX:+DebugNonSafepoints"))
        .containsEntry("DebugNonSafepoints", "true");
  }

  @Test
  void aFileOfOptionsCountsToo() throws IOException {
    Path file =
        Files.writeString(
            temp.resolve("options"), "\"-XX:+UseSerialGC\"\r\n-Xmx80m\r\n# -XX:+UseZGC\r\n");
    assertThat(heapMiB(flagsWith("JDK_JAVA_OPTIONS", "@" + file))).isEqualTo(80);
  }

  /** The folder is mounted in a namespace of the test's own, so this needs Linux. */
  @Test
  @Tag("full-disk")
  void nativeLibrariesLoadWithANoexecTemporaryFolder() throws Exception {
    Gangway gangway = new Gangway(temp.resolve("data"));
    String cid = gangway.pipe(Utf8.encode("text ".repeat(1000)), "add", "-").ok();
    Path tmp = Files.createDirectory(temp.resolve("tmp"));
    Command serve =
        gangway
            .command(
                "serve",
                "--offline",
                "--listen",
                "127.0.0.1:0",
                "--compress",
                "--p2p-listen",
                "/ip4/127.0.0.1/udp/0/quic-v1")
            .env("JAVA_OPTS", "-Djava.io.tmpdir=" + tmp);
    serve
        .builder()
        .command()
        .addAll(
            0,
            List.of(
                "unshare",
                "--map-root-user",
                "--mount",
                "sh",
                "-ec",
                "mount -t tmpfs -o noexec none \"$0\"; exec \"$@\"",
                tmp.toString()));
    try (Daemon server = Gangway.start(serve)) {
      assertThat(server.log()).doesNotContain("WARN").contains("quic-v1");
      for (String coding : List.of("br", "zstd")) {
        Await.until(
            "it is sent as " + coding,
            () ->
                coding.equals(
                    server
                        .client()
                        .get("/ipfs/" + cid, "Accept-Encoding: " + coding)
                        .header("Content-Encoding")));
      }
    }
  }
}
