package dev.gangway.token;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.disk.FileStamp;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The tokens of a data directory, each as the file {@code NAME.json}. A file appears and goes
 * atomically, so commands need no lock, and replicas can be given a copy of the folder.
 */
public record TokenFolder(Path folder) {
  /** A server looks at every file twice a second. */
  private static final int MAX_TOKENS = 10_000;

  private static final int MAX_FILE_SIZE = 64 << 10;
  private static final String SUFFIX = ".json";

  /** Stores a new token, or throws if its name is taken. */
  public void create(Token token) throws IOException {
    if (names().size() >= MAX_TOKENS) {
      throw new IOException("there are " + MAX_TOKENS + " tokens already, which is the limit");
    }
    if (token.encode().length > MAX_FILE_SIZE) {
      throw new IOException("the token has too many origins or scopes");
    }
    DurableFiles.createDirectories(folder);
    if (!DurableFiles.createSecret(fileOf(token.name()), token.encode())) {
      throw new IOException("there is " + token + " already; remove it, or choose another name");
    }
  }

  /** Returns the names in their order. */
  public List<String> names() throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files
          .map(file -> String.valueOf(file.getFileName()))
          .filter(name -> name.endsWith(SUFFIX))
          .map(name -> name.substring(0, name.length() - SUFFIX.length()))
          .sorted()
          .toList();
    } catch (NoSuchFileException none) {
      return List.of();
    }
  }

  /** Reads a token, or throws with the cause if there is none or its file cannot be used. */
  public Token read(String name) throws IOException {
    try (InputStream in = Files.newInputStream(existing(name))) {
      return Token.decode(name, in.readNBytes(MAX_FILE_SIZE));
    } catch (IllegalArgumentException e) {
      throw new IOException(fileOf(name) + " is not a token: " + e.getMessage(), e);
    }
  }

  public void remove(String name) throws IOException {
    DurableFiles.delete(existing(name));
  }

  Optional<FileStamp> stampOf(String name) throws IOException {
    return FileStamp.of(fileOf(name));
  }

  private Path existing(String name) throws IOException {
    if (name.contains("/") || name.contains("\\") || Files.notExists(fileOf(name))) {
      // The name is not repeated, as it may be a secret that was given by mistake.
      throw new IOException("there is no token of that name in " + folder);
    }
    return fileOf(name);
  }

  private Path fileOf(String name) {
    return folder.resolve(name + SUFFIX);
  }
}
