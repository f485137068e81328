package dev.gangway.acme;

import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/**
 * The operator's program that sets and clears the TXT record of a DNS challenge. Its arguments are
 * those of lego's {@code exec} provider, so that a script for that works unchanged.
 *
 * @param command a line for the shell, to which the arguments are added
 */
public record DnsHook(String command) {
  private static final Duration LIMIT = Duration.ofMinutes(10);
  private static final int MAX_SHOWN = 500;

  /** Returns once the authority can see the record. {@code name} ends in a dot. */
  void present(String name, String value) throws IOException, InterruptedException {
    run("present", name, value);
  }

  void cleanUp(String name, String value) throws IOException, InterruptedException {
    run("cleanup", name, value);
  }

  private void run(String action, String name, String value)
      throws IOException, InterruptedException {
    Path output = Files.createTempFile("gangway-dns-hook", ".txt");
    try {
      ProcessBuilder builder =
          new ProcessBuilder("sh", "-c", command + " \"$@\"", "acme-dns-hook", action, name, value)
              .redirectErrorStream(true)
              .redirectOutput(output.toFile());
      builder.environment().keySet().removeIf(variable -> variable.startsWith("GANGWAY_"));
      Process hook = builder.start();
      try {
        hook.getOutputStream().close();
        boolean ended = hook.waitFor(LIMIT.toSeconds(), TimeUnit.SECONDS);
        if (!ended || hook.exitValue() != 0) {
          throw new IOException(
              "--acme-dns-hook "
                  + (ended
                      ? "ended with status " + hook.exitValue()
                      : "has not ended within " + LIMIT.toMinutes() + " minutes")
                  + " at \""
                  + action
                  + " "
                  + name
                  + "\": "
                  + endOf(output));
        }
      } finally {
        hook.descendants().forEach(ProcessHandle::destroyForcibly);
        hook.destroyForcibly();
      }
    } finally {
      Files.deleteIfExists(output);
    }
  }

  private static String endOf(Path output) throws IOException {
    try (InputStream in = Files.newInputStream(output)) {
      in.skipNBytes(Math.max(0, Files.size(output) - MAX_SHOWN));
      return Utf8.decode(in.readNBytes(MAX_SHOWN)).strip();
    }
  }
}
