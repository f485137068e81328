package dev.gangway.conformance.harness;

import java.nio.file.Path;
import java.util.stream.Stream;

/** A real Kubo, which "make interop" builds. It knows no peers, and its DNS goes nowhere. */
public final class Kubo {
  private static final Path BINARY = Command.PROJECT.resolve("target/kubo/ipfs");

  private final Path repository;

  /** Makes one with Kubo's own choice of datastore. */
  public static Kubo asShipped(Path repository) {
    return new Kubo(repository, false);
  }

  public Kubo(Path repository, String... profiles) {
    this(repository, true, profiles);
  }

  private Kubo(Path repository, boolean oneFile, String... profiles) {
    this.repository = repository;
    run(
            "init",
            "--empty-repo",
            "--profile",
            String.join(",", Stream.concat(Stream.of("test"), Stream.of(profiles)).toList()))
        .ok();
    run("config", "--json", "DNS.Resolvers", "{\".\": \"https://127.0.0.1:9/dns-query\"}").ok();
    if (!oneFile) {
      return;
    }
    run(
            "config",
            "--json",
            "Datastore.Spec",
            "{\"type\":\"levelds\",\"path\":\"datastore\",\"compression\":\"none\"}")
        .ok();
    // One file of blocks is far quicker to fill than Kubo's default of one synced file for each.
    Command.shell(
            "rm -r \"$1/datastore\"; printf '%s' '{\"path\":\"datastore\",\"type\":\"levelds\"}' >"
                + " \"$1/datastore_spec\"",
            repository)
        .run()
        .ok();
  }

  public Command command(Object... arguments) {
    return new Command(Stream.concat(Stream.of(BINARY), Stream.of(arguments)).toList())
        .env("IPFS_PATH", repository)
        .env("IPFS_TELEMETRY", "off");
  }

  public Command.Result run(Object... arguments) {
    return command(arguments).run();
  }

  public Kubo set(String key, String json) {
    run("config", "--json", key, json).ok();
    return this;
  }

  /** Has it listen on this one address, with WebSocket on a port of its own. */
  public Kubo listeningOn(String multiaddr) {
    return set("Addresses.Swarm", "[\"" + multiaddr + "\"]").set("AutoTLS.Enabled", "false");
  }

  public Daemon serve() throws Exception {
    return start(command("daemon", "--offline"));
  }

  /** Runs it with libp2p, which under the test profile listens on loopback and knows nobody. */
  public Daemon serveOnline() throws Exception {
    return start(command("daemon"));
  }

  public String id() {
    return run("id", "-f", "<id>").ok();
  }

  /** Returns the multiaddr of a Kubo that is online. */
  public String address() {
    return run("swarm", "addrs", "listen")
            .ok()
            .lines()
            .filter(line -> line.matches("/ip4/127.0.0.1/(tcp/\\d+(/ws)?|udp/\\d+/quic-v1)"))
            .findFirst()
            .orElseThrow()
        + "/p2p/"
        + id();
  }

  public static int rpcPort(Daemon kubo) {
    return Integer.parseInt(
        kubo.log()
            .replaceFirst("(?s).*RPC API server listening on /ip4/127.0.0.1/tcp/(\\d+).*", "$1"));
  }

  public static Daemon start(Command daemon) throws Exception {
    return new Daemon(daemon, "Gateway server listening on /ip4/127.0.0.1/tcp/(\\d+)");
  }
}
