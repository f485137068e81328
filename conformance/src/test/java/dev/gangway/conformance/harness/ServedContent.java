package dev.gangway.conformance.harness;

import static org.junit.jupiter.api.Assumptions.assumeFalse;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * A gateway that serves a test class's content while the class runs. {@code -Dgateway.backend}
 * chooses how, and {@code -Dgateway.launcher} names a program to run in its place. See
 * docs/development.md.
 */
public final class ServedContent implements BeforeAllCallback, AfterAllCallback {
  /**
   * Every optional feature that needs no file or address, with limits that no test reaches. {@code
   * only-imported} is left out, since it would turn fetching off.
   */
  private static final List<String> FEATURES =
      List.of(
          "--compress",
          "--follow-symlinks",
          "--routing-api",
          "--dht-server",
          "--ipns-pubsub",
          "--https-redirect",
          "--client-rate=100000",
          "--client-requests=8",
          "--client-bandwidth=10GiB",
          "--upload-rate=10GiB",
          "--download-rate=10GiB",
          "--max-response-size=1TiB",
          "--max-range-file-size=1TiB",
          "--max-connections=1000",
          "--client-connections=500");

  private final Dags dags;
  private final String settings;
  private final Deque<AutoCloseable> started = new ArrayDeque<>();
  private Path directory;
  private Client client;

  public ServedContent(Dags dags) {
    this(dags, "");
  }

  /** {@code settings} is TOML. */
  public ServedContent(Dags dags, String settings) {
    this.dags = dags;
    this.settings = settings;
  }

  @Override
  public void beforeAll(ExtensionContext context) throws Exception {
    directory = Files.createTempDirectory("gangway-test");
    Path car = Files.write(directory.resolve("content.car"), dags.car());
    Path config = Files.writeString(directory.resolve("gangway.toml"), settings);
    String launcher = System.getProperty("gateway.launcher", "");
    client =
        launcher.isEmpty()
            ? start(System.getProperty("gateway.backend", "store"), car, config)
            : keep(Gangway.start(new Command(List.of(launcher, car, config)))).client();
  }

  @Override
  public void afterAll(ExtensionContext context) throws Exception {
    while (!started.isEmpty()) {
      started.pop().close();
    }
    Command.shell("rm -r \"$1\"", directory).run().ok();
  }

  /**
   * Skips the rest of a test behind a proxy that is known to change what it checks. docs/public.md
   * lists those changes.
   */
  public static void assumeNotBehind(String proxy) {
    assumeFalse(proxy.equals(System.getProperty("gateway.backend")));
  }

  public static boolean hasEveryFeature() {
    return "features".equals(System.getProperty("gateway.backend"));
  }

  public Client client() {
    return client;
  }

  public Response get(String target, String... headers) {
    return client.get(target, headers);
  }

  public Response head(String target, String... headers) {
    return client.head(target, headers);
  }

  private Client start(String backend, Path car, Path config) throws Exception {
    return switch (backend) {
      case "store" -> keep(imported(car).serve("--config", config)).client();
      case "features" -> withEveryFeature(car, config).client();
      case "car", "block" ->
          fetching(
                  "empty",
                  config,
                  "--upstream",
                  stocked(car, Files.createFile(directory.resolve("plain.toml"))).url(),
                  "--upstream-mode",
                  backend)
              .client();
      case "bitswap" -> {
        Kubo kubo = new Kubo(directory.resolve("kubo"));
        kubo.command("dag", "import", "--pin-roots=false", "--allow-big-block")
            .input(dags.rawCar())
            .run()
            .ok();
        keep(kubo.serveOnline());
        yield fetching("empty", config, "--peer", kubo.address()).client();
      }
      case "nginx" -> {
        int port = stocked(car, config).port();
        yield keep(Nginx.shipped(directory, text -> text.replace(":8080", ":" + port))).client();
      }
      case "caddy", "haproxy" ->
          keep(ShippedProxy.start(backend, directory, "secure.test", stocked(car, config).port()))
              .client();
      case "replicas" -> {
        S3Server s3 = keep(new S3Server(directory));
        String origin = stocked(car, Files.createFile(directory.resolve("plain.toml"))).url();
        yield keep(Nginx.balancing(
                directory,
                keep(Gangway.start(s3.use(serve("a", config, "--upstream", origin)))),
                keep(Gangway.start(s3.use(serve("b", config, "--upstream", origin))))))
            .client();
      }
      default -> throw new IllegalArgumentException("there is no backend " + backend);
    };
  }

  private Daemon withEveryFeature(Path car, Path config) throws Exception {
    Pems pems = Pems.forHost(directory, "secure.test");
    imported(car);
    return keep(
        Gangway.start(
            serve(
                "data",
                config,
                Stream.concat(
                        FEATURES.stream(),
                        Stream.of(
                            "--upstream",
                            keep(new Gangway(directory.resolve("origin")).serve()).url(),
                            "--p2p-listen",
                            "/ip4/127.0.0.1/tcp/0",
                            "--rpc",
                            "127.0.0.1:0",
                            "--https-listen",
                            "127.0.0.1:0",
                            "--tls-cert",
                            pems.certificate(),
                            "--tls-key",
                            pems.key(),
                            "--access-log",
                            directory.resolve("access.log"),
                            "--denylist",
                            Files.writeString(
                                directory.resolve("a.deny"),
                                "/ipfs/" + Dags.absent("denied") + "\n")))
                    .toArray())));
  }

  private Daemon stocked(Path car, Path config) throws Exception {
    return keep(imported(car).launch("--config", config));
  }

  private Gangway imported(Path car) {
    Gangway gangway = new Gangway(directory.resolve("data"));
    gangway.run("import", car).ok();
    return gangway;
  }

  private Daemon fetching(String data, Path config, Object... sources) throws Exception {
    return keep(Gangway.start(serve(data, config, sources)));
  }

  /** Its DNS server knows no names. */
  private Command serve(String data, Path config, Object... sources) throws IOException {
    Stream<Object> flags =
        Stream.of(
            "--config",
            config,
            "--listen",
            "127.0.0.1:0",
            "--dns",
            keep(new NameServer()).address());
    return new Gangway(directory.resolve(data))
        .command("serve", Stream.concat(flags, Stream.of(sources)).toArray());
  }

  private <T extends AutoCloseable> T keep(T server) {
    started.push(server);
    return server;
  }
}
