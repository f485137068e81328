package dev.gangway.conformance.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.stream.Stream;

/** The built program, through its launcher, on one data directory. */
public record Gangway(Path data) {
  public static final Path LAUNCHER = Command.PROJECT.resolve("bin/gangway");

  public Command command(String name, Object... arguments) {
    return new Command(
            Stream.concat(Stream.of(LAUNCHER, name, "--data", data), Stream.of(arguments)).toList())
        .env("GANGWAY_ADMIN", "127.0.0.1:0");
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

  /**
   * Serves on a free port, with the sources that the flags name. Its DNS goes to a closed port on
   * loopback.
   */
  public Daemon fetching(Object... flags) throws Exception {
    assertThat(Stream.of(flags).map(String::valueOf))
        .as("flags that turn the public defaults off")
        .containsAnyOf("--upstream", "--router", "--peer", "--bootstrap");
    return online(flags);
  }

  /**
   * Serves with no source named. The flags must replace each public default with something on
   * loopback.
   */
  public Daemon withDefaults(Object... flags) throws Exception {
    assertThat(Stream.of(flags).map(String::valueOf))
        .contains("--default-router", "--default-upstream", "--default-bootstrap");
    return online(flags);
  }

  private Daemon online(Object... flags) throws Exception {
    return start(
        command(
            "serve",
            Stream.concat(
                    Stream.of("--listen", "127.0.0.1:0", "--dns", "127.0.0.1:9"), Stream.of(flags))
                .toArray()));
  }

  public static Daemon start(Command serve) throws Exception {
    return new Daemon(serve, "serving .* at https?://127.0.0.1:(\\d+)/");
  }
}
