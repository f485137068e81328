package dev.gangway.cli;

import dev.gangway.app.Closer;
import dev.gangway.app.ErrorMessages;
import dev.gangway.app.Gateway;
import dev.gangway.app.SettingsChange;
import dev.gangway.app.WarmUp;
import dev.gangway.config.ConfigException;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.config.SettingConflicts;
import dev.gangway.config.Settings;
import dev.gangway.doctor.MachineChecks;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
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
    LogLines.follow(settings);
    SettingConflicts.check(settings);
    try (Closer resources = new Closer()) {
      CountDownLatch stopped = new CountDownLatch(1);
      resources.add(stopped::countDown);
      Shutdown.closeOnSignal(resources, terminal);
      Gateway gateway = Gateway.start(settings, resources);
      resources.add(HeapSizer.watch()::close);
      Closer advert = resources.add(new Closer());
      if (settings.get(OperationSchema.REUSE_PORT)) {
        // The server that this one replaces has written the same file, and deletes it as it stops.
        gateway.whenAlone(resources, () -> advertise(settings, gateway, advert, terminal));
        MachineChecks.connectionMigration().ifPresent(terminal::warning);
      } else {
        advertise(settings, gateway, advert, terminal);
      }
      Hangup.onIt(() -> reload(gateway, advert, terminal));
      if (Hangup.isIgnored() && settings.hasFile()) {
        terminal.warning(
            "SIGHUP is ignored, as under nohup, so it cannot reload the settings; start with setsid"
                + " instead");
      }
      gateway
          .p2pAddresses()
          .forEach(address -> terminal.message("Peers can connect to " + address));
      gateway.httpsUrl().ifPresent(url -> terminal.message("HTTPS is at " + url));
      gateway.rpcUrl().ifPresent(url -> terminal.message("The RPC API is at " + url));
      terminal.message("The status page is at " + gateway.adminUrl());
      terminal.message(
          "Gangway is serving "
              + settings.get(Schema.DATA)
              + " at "
              + gateway.url()
              + (settings.get(Schema.OFFLINE) ? " (offline)" : ""));
      if (settings.get(OperationSchema.WARM_UP)) {
        resources.add(WarmUp.start(settings, gateway));
      }
      stopped.await();
    }
    return 0;
  }

  /** Each signal comes on a thread of its own, so the lock keeps their reports in order. */
  private static synchronized void reload(Gateway gateway, Closer advert, Terminal terminal) {
    try {
      SettingsChange change = gateway.reload();
      LogLines.follow(change.effective());
      if (change.applied().contains(OperationSchema.GATEWAY_FILE.key())) {
        advert.close();
        advertise(change.effective(), gateway, advert, terminal);
      }
      if (!change.deferred().isEmpty()) {
        terminal.warning(
            "these settings need other sockets, and so a restart: "
                + String.join(", ", change.deferred()));
      }
      terminal.message(
          "The settings, the lists and the certificate have been read again. "
              + (change.applied().isEmpty()
                  ? "No setting has changed."
                  : "Applied: " + String.join(", ", change.applied()) + "."));
    } catch (IOException | ConfigException | RuntimeException e) {
      terminal.error("no setting has changed: " + ErrorMessages.describe(e));
    }
  }

  /** The gateway works without the file, so a failure is only reported. */
  private static void advertise(
      Settings settings, Gateway gateway, Closer resources, Terminal terminal) {
    // No certificate names a loopback address, so a URL with TLS would be of no use in the file.
    if (settings.gatewayFile().isEmpty() || !gateway.url().startsWith("http:")) {
      return;
    }
    Path file = settings.gatewayFile().orElseThrow();
    try {
      GatewayFile.claim(file, URI.create(gateway.url()))
          .ifPresentOrElse(
              resources::add,
              () ->
                  terminal.message(
                      file + " names another gateway, so curl and ffmpeg will use that one."));
    } catch (IOException e) {
      terminal.warning(
          "curl and ffmpeg will not find this gateway: "
              + ErrorMessages.describe(e)
              + "; --no-gateway-file stops trying");
    }
  }
}
