package dev.gangway.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.app.Rehearsal;
import dev.gangway.app.WarmUp;
import dev.gangway.config.Environment;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/**
 * Goes once through what the program commonly does, in a temporary folder and on loopback. The
 * build runs this to record the classes that are loaded in a class-data archive, which cuts the
 * time to start to less than half.
 */
final class TrainingRun {
  /** Enough pages that their folder is sharded. */
  private static final int ROUNDS = 32;

  private TrainingRun() {}

  public static void main(String[] args) throws Exception {
    Thread.currentThread().setName(WarmUp.THREAD); // Keeps the scratch gateways out of the log.
    var unusedKept = NativeLibraries.keepBesideJar();
    Path folder = Files.createTempDirectory("gangway-training");
    try (Rehearsal rehearsal = new Rehearsal(folder, ROUNDS)) {
      Path site = Files.createDirectory(folder.resolve("site"));
      Files.writeString(site.resolve("page"), "<html>");
      Files.write(site.resolve("file.bin"), new byte[3 << 20]);
      Path config =
          Files.writeString(folder.resolve("gangway.toml"), "data = \"added\"\noffline = true");
      command("add", "--config", config.toString(), site.toString());
      command("serve", "--help");
      rehearsal.run(true, () -> true);
    } finally {
      DownloadFolder.delete(folder);
    }
    System.exit(0);
  }

  private static void command(String... args) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    if (new Main(
                new Terminal(System.in, out, new PrintWriter(out, true, UTF_8), false),
                new Environment(Map.of()))
            .execute(args)
        != 0) {
      throw new IOException(out.toString(UTF_8));
    }
  }
}
