package dev.gangway.conformance.harness;

import java.nio.file.Path;
import java.util.stream.Stream;

/** The built program, through its launcher, on one data directory. */
public record Gangway(Path data) {
  public static final Path LAUNCHER = Command.PROJECT.resolve("bin/gangway");

  public Command command(String name, Object... arguments) {
    return new Command(
        Stream.concat(Stream.of(LAUNCHER, name, "--data", data), Stream.of(arguments)).toList());
  }

  public Command.Result run(String name, Object... arguments) {
    return command(name, arguments).run();
  }

  public Command.Result importCar(byte[] car) {
    return command("import", "-").input(car).run();
  }

  /** Serves on a free port, offline. */
  public Daemon serve(Object... flags) throws Exception {
    return start(
        command(
            "serve",
            Stream.concat(Stream.of("--offline", "--listen", "127.0.0.1:0"), Stream.of(flags))
                .toArray()));
  }

  public static Daemon start(Command serve) throws Exception {
    return new Daemon(serve, "serving .* at http://127.0.0.1:(\\d+)/");
  }
}
