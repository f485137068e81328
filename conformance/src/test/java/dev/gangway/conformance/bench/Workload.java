package dev.gangway.conformance.bench;

import dev.gangway.conformance.harness.Response;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;

/**
 * Requests that wrk sends in a random order.
 *
 * @param inBytes whether it is measured in MiB a second, rather than in requests
 * @param streams if not zero, h2load sends the first call by HTTP/2, this many at once on each
 *     connection
 */
record Workload(String name, int connections, boolean inBytes, List<Call> calls, int streams) {
  Workload(String name, int connections, boolean inBytes, List<Call> calls) {
    this(name, connections, inBytes, calls, 0);
  }

  /** A path below the root, a Range header or none, and a check of the response. */
  record Call(String path, String range, Consumer<Response> check) {
    static Call of(Path folder, String file, long offset, int length) {
      return new Call(
          file,
          length < 0 ? "" : "bytes=" + offset + "-" + (offset + length - 1),
          response -> {
            try (InputStream in = Files.newInputStream(folder.resolve(file))) {
              in.skipNBytes(offset);
              response
                  .expect(length < 0 ? 200 : 206)
                  .expectBody(length < 0 ? in.readAllBytes() : in.readNBytes(length));
            } catch (IOException e) {
              throw new UncheckedIOException(e);
            }
          });
    }

    void verify(Contender server) {
      check.accept(
          range.isEmpty()
              ? server.client().get(server.urlOf(path))
              : server.client().get(server.urlOf(path), "Range: " + range));
    }
  }

  static Workload ranges(String name, Path folder, String file) throws IOException {
    return new Workload(
        name,
        16,
        false,
        new Random(1)
            .longs(20_000, 0, Files.size(folder.resolve(file)) - (64 << 10))
            .mapToObj(offset -> Call.of(folder, file, offset, 64 << 10))
            .toList());
  }

  String unit() {
    return inBytes ? "MiB/s" : "requests/s";
  }
}
