package dev.gangway.cli;

import static java.util.Objects.requireNonNull;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.disk.Ownership;
import dev.gangway.internal.text.Utf8;
import dev.gangway.names.AddressSource;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.Socket;
import java.net.URI;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Optional;

/**
 * The file of IPIP-280, which tells curl, ffmpeg and ipfsspec where the local gateway is. Another
 * gateway's file is never replaced or deleted.
 *
 * <p>Gangway keeps a copy of the file beside it. If the two match, Gangway wrote the file, so a
 * file that a killed server left behind can be told from another program's.
 */
final class GatewayFile implements Closeable {
  private static final int MAX_SIZE = 1024;
  private static final int CONNECT_MILLIS = 1000;

  private final Path file;
  private final Path copy;
  private final String line;

  private GatewayFile(Path file, String url) {
    this.file = file;
    this.copy = file.resolveSibling(file.getFileName() + ".by-gangway");
    this.line = url + "\n";
  }

  /**
   * Writes a gateway's URL to the file, and deletes the file when the result is closed. Returns
   * nothing if the file names another gateway.
   *
   * @param gateway the URL. A wildcard address such as 0.0.0.0 is written as 127.0.0.1.
   */
  static Optional<GatewayFile> claim(Path file, URI gateway) throws IOException {
    String host =
        gateway.getHost().matches("0\\.0\\.0\\.0|\\[[0:]+]") ? "127.0.0.1" : gateway.getHost();
    GatewayFile own =
        new GatewayFile(file, gateway.getScheme() + "://" + host + ":" + gateway.getPort());
    return own.tryWrite() ? Optional.of(own) : Optional.empty();
  }

  @Override
  public void close() throws IOException {
    if (read(copy).equals(line)) {
      if (read(file).equals(line)) {
        Files.delete(file);
      }
      Files.delete(copy);
    }
  }

  private boolean tryWrite() throws IOException {
    String earlier = read(file);
    if (!earlier.isEmpty()
        && earlier.equals(read(copy))
        && (earlier.equals(line) || !isListening(earlier.strip()))) {
      Files.delete(file);
    }
    DurableFiles.createDirectories(requireNonNull(file.toAbsolutePath().getParent()));
    try {
      Ownership.inherit(Files.writeString(file, line, StandardOpenOption.CREATE_NEW));
    } catch (FileAlreadyExistsException anothers) {
      return earlier.strip().equals(line.strip());
    }
    Files.deleteIfExists(copy);
    Ownership.inherit(Files.writeString(copy, line, StandardOpenOption.CREATE_NEW));
    return true;
  }

  /**
   * Whether a server listens at a URL. Only this machine is dialled, so an address that this
   * machine no longer has counts as not listening.
   */
  private static boolean isListening(String url) {
    try (Socket socket = new Socket()) {
      URI address = URI.create(url);
      InetAddress host =
          AddressSource.evident(String.valueOf(address.getHost()))
              .orElse(InetAddress.getLoopbackAddress());
      if (!host.isLoopbackAddress() && NetworkInterface.getByInetAddress(host) == null) {
        return false;
      }
      socket.connect(new InetSocketAddress(host, address.getPort()), CONNECT_MILLIS);
      return true;
    } catch (IOException | IllegalArgumentException gone) {
      return false;
    }
  }

  private static String read(Path path) throws IOException {
    if (!Files.isRegularFile(path, LinkOption.NOFOLLOW_LINKS)) {
      return "";
    }
    try (InputStream in = Files.newInputStream(path)) {
      return Utf8.decode(in.readNBytes(MAX_SIZE));
    }
  }
}
