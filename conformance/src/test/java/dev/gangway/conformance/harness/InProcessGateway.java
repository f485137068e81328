package dev.gangway.conformance.harness;

import dev.gangway.app.Closer;
import dev.gangway.app.Gateway;
import dev.gangway.app.SettingsChange;
import dev.gangway.config.ConfigException;
import dev.gangway.config.Settings;
import java.io.IOException;
import java.net.URI;

/**
 * A whole gateway in the test's own process. A test that kills one, or reads its log, needs a
 * {@link Daemon}.
 */
public final class InProcessGateway implements AutoCloseable {
  private final Closer resources = new Closer();
  private final Gateway gateway;

  InProcessGateway(Settings settings) throws IOException {
    try {
      gateway = Gateway.start(settings, resources);
    } catch (IOException | RuntimeException e) {
      resources.close();
      throw e;
    }
  }

  public int port() {
    return URI.create(gateway.url()).getPort();
  }

  public String url() {
    return "http://127.0.0.1:" + port();
  }

  public Client client() {
    return new Client(port());
  }

  public Client admin() {
    return new Client(URI.create(gateway.adminUrl()).getPort());
  }

  public int httpsPort() {
    return URI.create(gateway.httpsUrl().orElseThrow()).getPort();
  }

  public int rpcPort() {
    return URI.create(gateway.rpcUrl().orElseThrow()).getPort();
  }

  /** Does what SIGHUP does. */
  public SettingsChange reload() throws IOException, ConfigException {
    return gateway.reload();
  }

  public String multiaddr() {
    return gateway.p2pAddresses().get(0);
  }

  @Override
  public void close() throws IOException {
    resources.close();
  }
}
