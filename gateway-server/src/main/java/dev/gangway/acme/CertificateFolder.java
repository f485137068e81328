package dev.gangway.acme;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.disk.FileStamp;
import dev.gangway.tls.Credential;
import dev.gangway.tls.PemFiles;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.spec.ECGenParameterSpec;
import java.security.spec.PKCS8EncodedKeySpec;
import java.security.spec.X509EncodedKeySpec;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.bouncycastle.util.io.pem.PemObject;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The account key and the certificates of one authority, in files that only their owner can read.
 */
public final class CertificateFolder {
  private static final Logger LOG = LoggerFactory.getLogger(CertificateFolder.class);
  private static final String SUFFIX = ".pem";

  /**
   * The longest host name that can be stored. With the suffix of a temporary file, a longer one
   * could pass the file system's limit on file names.
   */
  public static final int MAX_NAME = 200;

  private final Path folder;

  /**
   * Each ACME directory URL gets its own folder, so that certificates from a test authority are not
   * served after a switch to the real one.
   */
  public CertificateFolder(Path data, URI directory) {
    this.folder =
        data.resolve("acme")
            .resolve((directory.getAuthority() + directory.getPath()).replaceAll("[^\\w.-]", "-"));
  }

  static KeyPair newKey() throws IOException {
    try {
      KeyPairGenerator keys = KeyPairGenerator.getInstance("EC");
      keys.initialize(new ECGenParameterSpec("secp256r1"));
      return keys.generateKeyPair();
    } catch (GeneralSecurityException e) {
      throw new IOException("this Java cannot make a P-256 key", e);
    }
  }

  Path accountFile() {
    return folder.resolve("account.key");
  }

  Path orderLog() {
    return folder.resolve("orders.json");
  }

  void saveOrderLog(byte[] content) throws IOException {
    DurableFiles.createDirectories(folder);
    DurableFiles.writeSecret(orderLog(), content);
  }

  synchronized KeyPair accountKey() throws IOException {
    Path file = accountFile();
    if (!Files.exists(file)) {
      KeyPair key = newKey();
      byte[] pem =
          PemFiles.encode(
              List.of(
                  new PemObject("PRIVATE KEY", key.getPrivate().getEncoded()),
                  new PemObject("PUBLIC KEY", key.getPublic().getEncoded())));
      DurableFiles.createDirectories(folder);
      var unused = DurableFiles.createSecret(file, pem);
    }
    try {
      KeyFactory keys = KeyFactory.getInstance("EC");
      return new KeyPair(
          keys.generatePublic(
              new X509EncodedKeySpec(PemFiles.read(file, "PUBLIC KEY").get(0).getContent())),
          keys.generatePrivate(
              new PKCS8EncodedKeySpec(PemFiles.read(file, "PRIVATE KEY").get(0).getContent())));
    } catch (IOException | GeneralSecurityException e) {
      throw new IOException(
          file + " cannot be read; restore it, or delete it to get a new account", e);
    }
  }

  /**
   * Returns the stored certificates by host name. A damaged file is left out, so its certificate is
   * ordered again.
   */
  public Map<String, Credential> load() throws IOException {
    Map<String, Credential> all = new TreeMap<>();
    try (Stream<Path> files = Files.isDirectory(folder) ? Files.list(folder) : Stream.empty()) {
      for (Path file : files.toList()) {
        String name = String.valueOf(file.getFileName());
        if (name.endsWith(SUFFIX)) {
          String host = name.substring(0, name.length() - SUFFIX.length()).replaceFirst("^_", "*");
          find(host).ifPresent(credential -> all.put(host, credential));
        }
      }
    }
    return all;
  }

  Optional<Credential> find(String name) {
    Path file = fileOf(name);
    if (!Files.exists(file)) {
      return Optional.empty();
    }
    try {
      Credential credential = Credential.read(file);
      if (!credential.covers(name)) {
        throw new IOException(file + " is not for " + name);
      }
      return Optional.of(credential);
    } catch (IOException e) {
      LOG.warn("a stored certificate is left out: {}", e.getMessage());
      return Optional.empty();
    }
  }

  /** Returns nothing if the name has no file that can be looked at. */
  Optional<FileStamp> stampOf(String name) {
    try {
      return FileStamp.of(fileOf(name));
    } catch (IOException e) {
      LOG.debug("the certificate of {} cannot be looked at", name, e);
      return Optional.empty();
    }
  }

  void save(String name, Credential credential) throws IOException {
    DurableFiles.createDirectories(folder);
    DurableFiles.writeSecret(fileOf(name), credential.toPem());
  }

  void delete(String name) throws IOException {
    DurableFiles.delete(fileOf(name));
  }

  /** Not every file system takes an asterisk in a name. */
  private Path fileOf(String name) {
    return folder.resolve(name.replace('*', '_') + SUFFIX);
  }
}
