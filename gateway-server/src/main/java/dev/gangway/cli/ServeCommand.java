package dev.gangway.cli;

import dev.gangway.app.Closer;
import dev.gangway.app.ErrorMessages;
import dev.gangway.app.Gateway;
import dev.gangway.app.WarmUp;
import dev.gangway.config.ConfigException;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.config.SettingConflicts;
import dev.gangway.config.Settings;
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
      // No certificate names a loopback address, so a URL with TLS would be of no use in the file.
      settings
          .gatewayFile()
          .filter(file -> gateway.url().startsWith("http:"))
          .ifPresent(file -> advertise(file, gateway, resources, terminal));
      Hangup.onIt(
          () -> {
            gateway.reload().run();
            terminal.message(
                "The lists and the certificate have been read again. Other settings need a"
                    + " restart.");
          });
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

  /** The gateway works without the file, so a failure is only reported. */
  private static void advertise(Path file, Gateway gateway, Closer resources, Terminal terminal) {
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
