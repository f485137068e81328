package dev.gangway.conformance.bench;

import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Nginx;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;

/** Hot compressed replies, beside nginx sending the same bytes by {@code gzip_static}. */
final class CompressionBench {
  private static final String GZIP = "Accept-Encoding: gzip";

  private CompressionBench() {}

  static void run(Path work) throws Exception {
    Path folder = Files.createDirectory(work.resolve("content"));
    Map<String, String> files =
        new TreeMap<>(Map.of("16-KiB.js", script(16 << 10), "256-KiB.js", script(256 << 10)));
    for (Map.Entry<String, String> file : files.entrySet()) {
      Files.writeString(folder.resolve(file.getKey()), file.getValue());
    }
    Gangway gangway = new Gangway(work.resolve("gangway"));
    String root = "/ipfs/" + gangway.command("add", folder).run().ok() + "/";
    Wrk.printHeading();
    try (Daemon ours = gangway.launch("--compress");
        Nginx one = ServingBench.nginx(work, folder, 1, "; gzip_static on;");
        Nginx two = ServingBench.nginx(work, folder, 2, "; gzip_static on;")) {
      Client client = asking(ours.client());
      for (String name : files.keySet()) {
        byte[] compressed = client.get(root + name).expect("Content-Encoding", "gzip").body();
        Files.write(folder.resolve(name + ".gz"), compressed);
        Workload workload =
            new Workload(
                name,
                32,
                false,
                List.of(
                    new Workload.Call(
                        name,
                        "",
                        response ->
                            response.expect("Content-Encoding", "gzip").expectBody(compressed))));
        double ratio =
            ServingBench.report(
                Wrk.compare(
                    work,
                    workload,
                    new Contender(
                        "Gangway", client, new Usage(ours.process()), path -> root + path),
                    ServingBench.plain(one, asking(one.client()), 1),
                    ServingBench.plain(two, asking(two.client()), 2)));
        Bench.row(
            name + ", as " + compressed.length + " bytes", "Times as fast", ratio, "", "", "");
      }
    }
  }

  private static Client asking(Client plain) {
    return new Client(plain.port(), Optional.empty(), List.of("Host: 127.0.0.1", GZIP));
  }

  /** Returns seeded text that shrinks about as much as a real script. */
  private static String script(int size) {
    Random random = new Random(1);
    StringBuilder text = new StringBuilder();
    while (text.length() < size) {
      text.append(
          "const v%d = call%d(v%d);\n"
              .formatted(random.nextInt(5000), random.nextInt(300), random.nextInt(5000)));
    }
    return text.substring(0, size);
  }
}
