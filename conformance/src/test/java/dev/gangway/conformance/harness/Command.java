package dev.gangway.conformance.harness;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.internal.bytes.Bytes;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Runs programs for tests. */
public final class Command {
  public static final Path PROJECT = Path.of(System.getProperty("project.root"));

  private final ProcessBuilder builder;
  private byte[] input = new byte[0];

  public record Result(int status, ByteBuffer output, String err) {
    public byte[] bytes() {
      return Bytes.copyOf(output);
    }

    public String out() {
      return new String(bytes(), UTF_8);
    }

    /** Returns the trimmed output of a run that must have succeeded. */
    public String ok() {
      assertThat(status).as("exit status; standard error was:%n%s", err).isZero();
      return out().strip();
    }
  }

  public Command(List<?> words) {
    builder =
        new ProcessBuilder(
            words.stream().map(String::valueOf).collect(Collectors.toCollection(ArrayList::new)));
    builder.environment().keySet().removeIf(name -> name.matches("(GANGWAY|IPFS|AWS)_.*"));
    // A test must leave nothing in the home folder.
    env("GANGWAY_GATEWAY_FILE", false);
    // The tests set this to make short-lived JVMs cheap, and the benchmarks do not.
    Optional.ofNullable(System.getProperty("gateway.javaOptions"))
        .ifPresent(options -> env("JAVA_OPTS", options).env("GANGWAY_WARM_UP", false));
  }

  /** Runs a shell script with the arguments as $1 and so on. */
  public static Command shell(String script, Object... arguments) {
    return new Command(
        Stream.concat(Stream.of("sh", "-ec", script, "sh"), Stream.of(arguments)).toList());
  }

  public Command env(String name, Object value) {
    builder.environment().put(name, value.toString());
    return this;
  }

  public Command input(byte[] bytes) {
    input = bytes;
    return this;
  }

  public ProcessBuilder builder() {
    return builder;
  }

  public Result run() {
    try {
      Path out = Files.createTempFile("gangway-test", ".out");
      Path err = Files.createTempFile("gangway-test", ".err");
      Process process = builder.redirectOutput(out.toFile()).redirectError(err.toFile()).start();
      try {
        try (OutputStream stdin = process.getOutputStream()) {
          stdin.write(input);
        } catch (IOException stoppedReading) {
          // Its exit status and its message say why.
        }
        assertThat(process.waitFor(10, TimeUnit.MINUTES)).as("%s ends", builder.command()).isTrue();
        return new Result(
            process.exitValue(),
            ByteBuffer.wrap(Files.readAllBytes(out)),
            new String(Files.readAllBytes(err), UTF_8));
      } finally {
        process.destroyForcibly();
        Files.delete(out);
        Files.delete(err);
      }
    } catch (IOException | InterruptedException e) {
      throw new AssertionError(e);
    }
  }
}
