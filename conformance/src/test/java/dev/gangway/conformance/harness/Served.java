package dev.gangway.conformance.harness;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** A gateway that serves a test class's content while the class runs. */
public final class Served implements BeforeAllCallback, AfterAllCallback {
  private final Dags dags;
  private Path directory;
  private Daemon server;

  public Served(Dags dags) {
    this.dags = dags;
  }

  @Override
  public void beforeAll(ExtensionContext context) throws Exception {
    directory = Files.createTempDirectory("gangway-test");
    Gangway gangway = new Gangway(directory);
    gangway.importCar(dags.car()).ok();
    server = gangway.serve();
  }

  @Override
  public void afterAll(ExtensionContext context) {
    if (server != null) {
      server.close();
    }
    Command.shell("rm -r \"$1\"", directory).run().ok();
  }

  public Client client() {
    return server.client();
  }

  public Response get(String target, String... headers) {
    return client().get(target, headers);
  }

  public Response head(String target, String... headers) {
    return client().head(target, headers);
  }
}
