package dev.gangway.conformance.harness;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * A gateway that serves a test class's content while the class runs.
 *
 * <p>With {@code -Dgateway.backend=car} or {@code block}, it has an empty store and fetches from a
 * second gateway.
 *
 * <p>With {@code -Dgateway.launcher=PROGRAM}, that is run in place of Gangway's own store and
 * server, so that the same tests can judge any backend. See docs/development.md.
 */
public final class Served implements BeforeAllCallback, AfterAllCallback {
  private final Dags dags;
  private final String settings;
  private final Deque<Daemon> servers = new ArrayDeque<>();
  private Path directory;
  private NameServer dns;

  public Served(Dags dags) {
    this(dags, "");
  }

  /** {@code settings} is TOML. */
  public Served(Dags dags, String settings) {
    this.dags = dags;
    this.settings = settings;
  }

  @Override
  public void beforeAll(ExtensionContext context) throws Exception {
    directory = Files.createTempDirectory("gangway-test");
    Path car = Files.write(directory.resolve("content.car"), dags.car());
    Path config = Files.writeString(directory.resolve("gangway.toml"), settings);
    String launcher = System.getProperty("gateway.launcher", "");
    if (!launcher.isEmpty()) {
      servers.push(Gangway.start(new Command(List.of(launcher, car, config))));
      return;
    }
    Gangway gangway = new Gangway(directory.resolve("data"));
    gangway.run("import", car).ok();
    String mode = System.getProperty("gateway.backend", "store");
    if (mode.equals("store")) {
      servers.push(gangway.serve("--config", config));
      return;
    }
    servers.push(gangway.serve());
    servers.push(
        Gangway.start(
            new Gangway(directory.resolve("empty"))
                .command(
                    "serve",
                    "--config",
                    config,
                    "--listen",
                    "127.0.0.1:0",
                    "--upstream",
                    servers.element().url(),
                    "--upstream-mode",
                    mode,
                    "--dns",
                    names().address())));
  }

  @Override
  public void afterAll(ExtensionContext context) {
    servers.forEach(Daemon::close);
    servers.clear();
    if (dns != null) {
      dns.close();
    }
    Command.shell("rm -r \"$1\"", directory).run().ok();
  }

  public Client client() {
    return servers.element().client();
  }

  public Response get(String target, String... headers) {
    return client().get(target, headers);
  }

  public Response head(String target, String... headers) {
    return client().head(target, headers);
  }

  private NameServer names() throws IOException {
    dns = new NameServer();
    return dns;
  }
}
