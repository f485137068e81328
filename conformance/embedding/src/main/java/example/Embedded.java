package example;

import dev.gangway.backend.Backend;
import dev.gangway.backend.BlockStream;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.ResolvedName;
import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.path.ResolvedPath;
import dev.gangway.servlet.GatewayServlet;
import dev.gangway.servlet.HostnameFilter;
import jakarta.servlet.DispatcherType;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import org.eclipse.jetty.ee11.servlet.ServletContextHandler;
import org.eclipse.jetty.http.UriCompliance;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Server;

/** Serves one file and one name from a backend of its own. The argument is the port. */
public final class Embedded {
  private Embedded() {}

  public static void main(String[] args) throws Exception {
    var text = StandardCharsets.UTF_8.encode("Hello from my own backend\n");
    var gateway = new GatewayServlet(new OneFile(Block.of(Multicodec.RAW, text)));

    var context = new ServletContextHandler("/");
    context.addFilter(new HostnameFilter(gateway), "/*", EnumSet.of(DispatcherType.REQUEST));
    context.addServlet(gateway, "/*");
    var server =
        new Server(
            new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.parseInt(args[0])));
    server.setHandler(context);

    // Names in IPFS may hold "%" and "\", which Jetty refuses unless told otherwise.
    context.getServletHandler().setDecodeAmbiguousURIs(true);
    server
        .getConnectors()[0]
        .getConnectionFactory(HttpConnectionFactory.class)
        .getHttpConfiguration()
        .setUriCompliance(UriCompliance.UNSAFE);

    server.start();
    System.out.println(
        "Open http://localhost:" + server.getURI().getPort() + "/ipns/hello.example");
  }

  record OneFile(Block file) implements Backend {
    @Override
    public ResolvedName resolveName(IpnsName name) throws IOException {
      return name.equals(IpnsName.parse("hello.example"))
          ? new ResolvedName(ImmutablePath.of(file.cid()), Duration.ofMinutes(5))
          : Backend.super.resolveName(name);
    }

    @Override
    public ResolvedPath resolve(ImmutablePath path) {
      if (!isCached(path)) {
        throw new GatewayException(GatewayException.Kind.NO_SUCH_PATH, path + " is not here");
      }
      return new ResolvedPath(path, List.of(file.cid()), List.of());
    }

    @Override
    public Opened<Entry> open(ImmutablePath path, Selection expected) {
      return new Opened<>(resolve(path), Entry.File.of(file.data()));
    }

    @Override
    public Block block(Cid cid) {
      resolve(ImmutablePath.of(cid));
      return file;
    }

    @Override
    public Opened<BlockStream> car(ImmutablePath path, Selection selection, boolean duplicates) {
      return new Opened<>(resolve(path), sink -> sink.accept(file));
    }

    @Override
    public boolean isCached(ImmutablePath path) {
      return path.equals(ImmutablePath.of(file.cid()));
    }
  }
}
