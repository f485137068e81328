package dev.gangway.conformance.harness;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The go-libp2p peers of conformance/simnet/faulty, which "make interop" builds. */
public record FaultyPeers(List<String> addresses, List<Cid> blocks) {
  /** What makes a server listen on each transport. */
  public static final List<String> LISTEN =
      Stream.of("tcp/0", "tcp/0/ws", "udp/0/quic-v1")
          .flatMap(transport -> Stream.of("--p2p-listen", "/ip4/127.0.0.1/" + transport))
          .toList();

  /** How the honest peer fared. */
  public record Fetches(long served, long lost, long p99Millis) {}

  /** {@code server} was started with {@link #LISTEN}, and has the blocks. */
  public static FaultyPeers of(Daemon server, List<Cid> blocks) throws Exception {
    Supplier<List<String>> addresses =
        () ->
            Pattern.compile("/ip4/127\\S+/p2p/\\w+")
                .matcher(server.log())
                .results()
                .map(MatchResult::group)
                .toList();
    Await.until("it has said where it listens", () -> addresses.get().size() == 3);
    return new FaultyPeers(addresses.get(), blocks);
  }

  /** Runs the crowd and one honest peer beside it, which begins first, and waits for both. */
  public Fetches runBesideABystander(int peers, Duration time) throws Exception {
    Process honest =
        command(time, "-bystander").redirectError(ProcessBuilder.Redirect.INHERIT).start();
    try {
      Await.until(
          "the bystander has been served",
          () -> honest.getInputStream().available() > 0 || !honest.isAlive());
      ProcessBuilder crowd =
          command(time, "-peers", peers)
              .inheritIO()
              .redirectOutput(ProcessBuilder.Redirect.DISCARD)
              .redirectInput(ProcessBuilder.Redirect.PIPE);
      // The crowd stands for other machines, so it gets only the processor time that is left over.
      crowd.command().addAll(0, List.of("nice", "-n", "19"));
      assertThat(crowd.start().waitFor()).as("the crowd's exit status").isZero();
      assertThat(honest.waitFor()).as("the bystander's exit status").isZero();
      long[] figures =
          Stream.of(
                  new String(honest.getInputStream().readAllBytes(), UTF_8)
                      .lines()
                      .reduce("", (earlier, last) -> last)
                      .split(" ", -1))
              .mapToLong(Long::parseLong)
              .toArray();
      return new Fetches(figures[0], figures[1], figures[2]);
    } finally {
      honest.destroyForcibly();
    }
  }

  private ProcessBuilder command(Duration time, Object... flags) {
    return new Command(
            Stream.concat(
                    Stream.of(
                        Command.PROJECT.resolve("target/faulty-peers"),
                        "-server",
                        String.join(",", addresses),
                        "-blocks",
                        blocks.stream().map(Cid::toString).collect(Collectors.joining(",")),
                        "-for",
                        time.toSeconds() + "s"),
                    Stream.of(flags))
                .toList())
        .builder();
  }
}
