package dev.gangway.cli;

import dev.gangway.dag.BlocksBackend;
import dev.gangway.server.GatewayServer;
import dev.gangway.servlet.GatewayConfig;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.Callable;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "serve",
    header = "Run the gateway.",
    description = "The other commands work beside it, and it sees their results at once.")
final class ServeCommand implements Callable<Integer> {
  private final Terminal terminal;

  @Mixin private DataOption data;

  @Option(
      names = "--listen",
      paramLabel = "HOST:PORT",
      converter = Address.class,
      defaultValue = "127.0.0.1:8080",
      description = "Where to listen. Port 0 takes any free one. Default: ${DEFAULT-VALUE}")
  private InetSocketAddress listen;

  @Option(
      names = "--offline",
      description = "Make no outbound connection or DNS query of any kind.")
  private boolean offline;

  ServeCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    try (BlockStore store = data.openStore();
        GatewayServer server =
            GatewayServer.start(
                listen, new BlocksBackend(store), GatewayConfig.defaults(), store)) {
      terminal.message(
          "Gangway is serving "
              + data.directory()
              + " at "
              + server.url()
              + (offline ? " (offline)" : ""));
      server.join();
    }
    return 0;
  }

  static final class Address implements CommandLine.ITypeConverter<InetSocketAddress> {
    private static final Pattern HOST_AND_PORT =
        Pattern.compile("(\\[[^]]+]|[^:\\[\\]/]+):(\\d{1,5})");

    @Override
    public InetSocketAddress convert(String text) {
      Matcher parts = HOST_AND_PORT.matcher(text);
      if (!parts.matches() || Integer.parseInt(parts.group(2)) > 65535) {
        throw new CommandLine.TypeConversionException(
            "\"" + text + "\" is not HOST:PORT, like 127.0.0.1:8080 or [::1]:8080");
      }
      return InetSocketAddress.createUnresolved(parts.group(1), Integer.parseInt(parts.group(2)));
    }
  }
}
