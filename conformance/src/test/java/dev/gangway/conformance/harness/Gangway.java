package dev.gangway.conformance.harness;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cli.InProcessCommand;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The program, on one data directory. {@link #command} and the methods that return a {@link Daemon}
 * go through the launcher; the others run in the test's own process, which is far quicker.
 */
public record Gangway(Path data) {
  public static final Path LAUNCHER = Command.PROJECT.resolve("bin/gangway");

  /** For a gateway that waits on its sources for as long as a test lasts. */
  public static final List<Object> NO_TIMEOUTS =
      List.of("--header-timeout", "1h", "--stall-timeout", "1h", "--source-idle-timeout", "1h");

  private static final Map<String, String> VARIABLES =
      Map.of("GANGWAY_ADMIN", "127.0.0.1:0", "GANGWAY_STOP_TIMEOUT", "0");
  private static final List<String> ANY_PORT = List.of("--listen", "127.0.0.1:0");

  public Command command(String name, Object... arguments) {
    return new Command(words(LAUNCHER, name, "--data", data, arguments))
        .env("GANGWAY_ADMIN", "127.0.0.1:0");
  }

  public Command.Result run(String name, Object... arguments) {
    return pipe(new byte[0], name, arguments);
  }

  /** Runs a command with a token for {@code --to}. */
  public Command.Result runWithToken(String secret, String name, Object... arguments) {
    Map<String, String> variables = new HashMap<>(VARIABLES);
    variables.put("GANGWAY_TOKEN", secret);
    return InProcessCommand.run(variables, new byte[0], words(name, "--data", data, arguments));
  }

  /** Runs a command that reads standard input. */
  public Command.Result pipe(byte[] input, String name, Object... arguments) {
    return InProcessCommand.run(VARIABLES, input, words(name, "--data", data, arguments));
  }

  public Command.Result importCar(byte[] car) {
    return pipe(car, "import", "-");
  }

  /** Serves on a free port, offline. */
  public InProcessGateway serve(Object... flags) throws Exception {
    return inProcess(offline(flags));
  }

  public Daemon launch(Object... flags) throws Exception {
    return start(command("serve", offline(flags)));
  }

  /**
   * Serves on a free port, with the sources that the flags name. Unless they say otherwise, its DNS
   * goes to a closed port on loopback.
   */
  public InProcessGateway fetching(Object... flags) throws Exception {
    return inProcess(online(flags));
  }

  public Daemon launchFetching(Object... flags) throws Exception {
    return start(fetchingCommand(flags));
  }

  /** Returns what {@link #launchFetching} runs, for a test that must change its environment. */
  public Command fetchingCommand(Object... flags) {
    return command("serve", online(flags));
  }

  public static Daemon start(Command serve) throws Exception {
    return new Daemon(serve, "serving .* at https?://127.0.0.1:(\\d+)/");
  }

  private InProcessGateway inProcess(List<String> flags) throws Exception {
    return new InProcessGateway(
        InProcessCommand.serveSettings(VARIABLES, words("--data", data, flags)));
  }

  private static List<String> offline(Object... flags) {
    return words("--offline", ANY_PORT, flags);
  }

  private static List<String> online(Object... flags) {
    List<String> words = words(ANY_PORT, flags);
    assertThat(words)
        .as("flags that turn the public defaults off, or replace each")
        .satisfiesAnyOf(
            given ->
                assertThat(given)
                    .anyMatch(word -> word.matches("--(upstream|router|peer|bootstrap)")),
            given ->
                assertThat(given.containsAll(List.of("--default-router", "--default-bootstrap")))
                    .isTrue());
    return words.contains("--dns") ? words : words(words, "--dns", "127.0.0.1:9");
  }

  /** Flattens any lists and arrays. */
  private static List<String> words(Object... parts) {
    return Stream.of(parts)
        .flatMap(
            part ->
                part instanceof List<?> list
                    ? words(list.toArray()).stream()
                    : part instanceof Object[] array
                        ? words(array).stream()
                        : Stream.of(String.valueOf(part)))
        .toList();
  }
}
