package dev.gangway.conformance.harness;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * An honest gateway that holds a test class's content, and for each test the servers that it
 * starts.
 */
public final class Testbed implements BeforeAllCallback, AfterEachCallback, AfterAllCallback {
  private final Dags dags;
  private final Deque<AutoCloseable> started = new ArrayDeque<>();
  private Path directory;
  private Gangway stocked;
  private InProcessGateway origin;

  public Testbed(Dags dags) {
    this.dags = dags;
  }

  @Override
  public void beforeAll(ExtensionContext context) throws Exception {
    directory = Files.createTempDirectory("gangway-test");
    stocked = new Gangway(directory.resolve("origin"));
    stocked.importCar(dags.car()).ok();
    origin = stocked.serve();
  }

  @Override
  public void afterEach(ExtensionContext context) throws Exception {
    while (!started.isEmpty()) {
      started.pop().close();
    }
  }

  @Override
  public void afterAll(ExtensionContext context) throws IOException {
    origin.close();
    Command.shell("rm -r \"$1\"", directory).run().ok();
  }

  public InProcessGateway origin() {
    return origin;
  }

  public Gangway stocked() {
    return stocked;
  }

  /** Has it closed when the test ends. */
  public <T extends AutoCloseable> T keep(T server) {
    started.push(server);
    return server;
  }

  public Upstream upstream(Upstream.Script script) throws IOException {
    return keep(new Upstream(origin.client(), script));
  }

  public Path folder() throws IOException {
    return Files.createTempDirectory(directory, "test");
  }

  public Gangway empty() throws IOException {
    return new Gangway(folder());
  }

  /** Starts a gateway with an empty store. */
  public Client gateway(Object... flags) throws Exception {
    return keep(empty().fetching(flags)).client();
  }

  public Client gatewayTo(String mode, Upstream... upstreams) throws Exception {
    return gateway(
        Stream.concat(
                Stream.of("--upstream-mode", mode),
                Stream.of(upstreams).flatMap(upstream -> Stream.of("--upstream", upstream.url())))
            .toArray());
  }
}
