package dev.gangway.cli;

import dev.gangway.admin.AdminServer;
import dev.gangway.app.Closer;
import dev.gangway.app.Station;
import dev.gangway.config.ConfigException;
import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.config.SettingConflicts;
import dev.gangway.config.Settings;
import dev.gangway.server.GatewayServer;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import picocli.CommandLine.Command;

@Command(
    name = "serve",
    header = "Run the gateway.",
    description = "The other commands work beside it, and it sees their results at once.")
final class ServeCommand implements Subcommand {
  @Override
  public List<Setting<?>> flags() {
    return Schema.SERVE;
  }

  @Override
  public int run(Settings settings, Terminal terminal)
      throws IOException, ConfigException, InterruptedException {
    SettingConflicts.check(settings);
    try (Closer resources = new Closer()) {
      CountDownLatch stopped = new CountDownLatch(1);
      resources.add(stopped::countDown);
      Shutdown.closeOnSignal(resources, terminal);
      Urls urls = start(settings, resources);
      urls.p2p().forEach(address -> terminal.message("Peers can connect to " + address));
      terminal.message("The status page is at " + urls.admin());
      terminal.message(
          "Gangway is serving "
              + settings.get(Schema.DATA)
              + " at "
              + urls.gateway()
              + (settings.get(Schema.OFFLINE) ? " (offline)" : ""));
      stopped.await();
    }
    return 0;
  }

  record Urls(String gateway, String admin, List<String> p2p) {}

  /**
   * Starts a gateway that runs until {@code resources} is closed. The admin address is the last to
   * close.
   */
  static Urls start(Settings settings, Closer resources) throws IOException {
    Station station = Station.open(settings, resources);
    AdminServer admin = new AdminServer(settings, station);
    String adminUrl = admin.start(resources);
    String gatewayUrl = GatewayServer.start(settings, station, admin.supervisor(), resources);
    resources.add(admin::stopping);
    return new Urls(gatewayUrl, adminUrl, station.node().network().p2p().addresses());
  }
}
