package dev.gangway.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.app.Closer;
import dev.gangway.app.Gateway;
import dev.gangway.config.ConfigException;
import dev.gangway.config.Environment;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.PolicySchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.config.Settings;
import dev.gangway.config.SourceSchema;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Goes once through what the program commonly does, in a temporary folder and on loopback. The
 * build runs this to record the classes that are loaded in a class-data archive, which cuts the
 * time to start to less than half.
 */
final class TrainingRun {
  private TrainingRun() {}

  public static void main(String[] args) throws Exception {
    var unusedKept = NativeLibraries.keepBesideJar();
    Path folder = Files.createTempDirectory("gangway-training");
    try (Closer resources = new Closer()) {
      Path site = Files.createDirectory(folder.resolve("site"));
      Files.writeString(site.resolve("page"), "<html>");
      Files.write(site.resolve("file.bin"), new byte[3 << 20]);
      Path config =
          Files.writeString(folder.resolve("gangway.toml"), "data = \"origin\"\noffline = true");
      String root = command("add", "--config", config.toString(), site.toString()).strip();
      command("serve", "--help");

      String origin = Gateway.start(settings(Optional.of(config), Map.of()), resources).url();
      Map<Setting<?>, List<String>> fetching =
          Map.of(
              Schema.DATA,
              List.of(folder.resolve("front").toString()),
              SourceSchema.UPSTREAM,
              List.of(origin));
      URI content =
          URI.create(
              Gateway.start(settings(Optional.empty(), fetching), resources).url()
                  + "ipfs/"
                  + root
                  + "/");
      for (String rest : List.of("page", "file.bin", "", "?format=tar", "absent")) {
        visit(content.resolve(rest));
      }
    } finally {
      DownloadFolder.delete(folder);
    }
    System.exit(0);
  }

  private static String command(String... args) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    if (new Main(
                new Terminal(System.in, out, new PrintWriter(out, true, UTF_8), false),
                new Environment(Map.of()))
            .execute(args)
        != 0) {
      throw new IOException(out.toString(UTF_8));
    }
    return out.toString(UTF_8);
  }

  private static Settings settings(Optional<Path> config, Map<Setting<?>, List<String>> given)
      throws IOException, ConfigException {
    Map<Setting<?>, List<String>> flags = new HashMap<>(given);
    flags.put(OperationSchema.ADMIN, List.of("127.0.0.1:0"));
    flags.put(PolicySchema.STANDARD_DENYLISTS, List.of("false"));
    flags.put(Schema.LISTEN, List.of("127.0.0.1:0"));
    return Settings.load(flags, config, new Environment(Map.of()));
  }

  private static void visit(URI url) throws IOException {
    HttpURLConnection connection = (HttpURLConnection) url.toURL().openConnection(Proxy.NO_PROXY);
    try (InputStream body =
        connection.getResponseCode() == 200
            ? connection.getInputStream()
            : connection.getErrorStream()) {
      body.transferTo(OutputStream.nullOutputStream());
    }
  }
}
