package dev.gangway.conformance.bench;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Stream;

/** What a process and its children use, as Linux reports it. */
record Usage(ProcessHandle process) {
  Duration cpu() {
    return family()
        .map(each -> each.info().totalCpuDuration().orElseThrow())
        .reduce(Duration.ZERO, Duration::plus);
  }

  double anonymousMib() {
    return status("RssAnon") / 1024.0;
  }

  long threads() {
    return status("Threads");
  }

  long mappings() {
    return lines("maps").count();
  }

  long descriptors() {
    return family()
        .mapToLong(each -> Path.of("/proc/" + each.pid(), "fd").toFile().list().length)
        .sum();
  }

  private long status(String field) {
    return lines("status")
        .filter(line -> line.startsWith(field + ":"))
        .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")))
        .sum();
  }

  private Stream<String> lines(String file) {
    return family()
        .flatMap(
            each -> {
              try {
                return Files.readAllLines(Path.of("/proc/" + each.pid(), file)).stream();
              } catch (IOException e) {
                throw new UncheckedIOException(e);
              }
            });
  }

  private Stream<ProcessHandle> family() {
    return Stream.concat(Stream.of(process), process.children());
  }
}
