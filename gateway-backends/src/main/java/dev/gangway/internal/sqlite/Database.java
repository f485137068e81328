package dev.gangway.internal.sqlite;

import dev.gangway.internal.disk.Ownership;
import java.io.Closeable;
import java.io.File;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.sqlite.SQLiteConfig;
import org.sqlite.SQLiteErrorCode;
import org.sqlite.SQLiteException;

/** One SQLite connection, for one thread at a time. Statements are prepared once and kept. */
public final class Database implements Closeable {
  private static final int BUSY_TIMEOUT_MILLIS = 30_000;

  private final Path file;
  private final Connection connection;
  private final Map<String, PreparedStatement> statements = new HashMap<>();

  public interface RowReader<T> {
    T read(ResultSet row) throws SQLException;
  }

  public interface RowVisitor {
    void visit(ResultSet row) throws SQLException, IOException;
  }

  /**
   * How a connection shares its file. Sharing with other processes takes a further file of 32 KiB.
   */
  public enum Access {
    SHARED(""),
    /** No other process uses the file. Windows has no such mode. */
    THIS_PROCESS(File.separatorChar == '/' ? "?vfs=unix-excl" : ""),
    /**
     * The file is only read, and no locks are taken. After another process has changed it, a new
     * connection is needed.
     */
    SNAPSHOT("?immutable=1");

    private final String options;

    Access(String options) {
      this.options = options;
    }
  }

  public Database(Path file, Access access) throws IOException {
    this.file = file;
    SQLiteConfig config = new SQLiteConfig();

    config.setBusyTimeout(BUSY_TIMEOUT_MILLIS);
    config.setGetGeneratedKeys(false);
    // SQLite gives its log the same owner as the database, so the database file is created with the
    // right owner before SQLite opens it.
    if (access != Access.SNAPSHOT && !Files.exists(file)) {
      create(file);
    }
    try {
      // As a URI, so that a "?" in the path is not taken for the start of options.
      this.connection = config.createConnection("jdbc:sqlite:" + file.toUri() + access.options);
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  private static void create(Path file) throws IOException {
    try {
      Ownership.inherit(Files.createFile(file));
    } catch (FileAlreadyExistsException madeMeanwhile) {
      // Another process has just created the file.
    }
  }

  /** Deletes a database's log and shared memory, which must not outlive it. */
  public static void deleteLog(Path file) throws IOException {
    for (String suffix : List.of("-wal", "-shm")) {
      Files.deleteIfExists(file.resolveSibling(file.getFileName() + suffix));
    }
  }

  /**
   * Switches the file to a write-ahead log, unless it has one. SQLite does not wait here for
   * another connection that is doing the same, so this method does.
   */
  public void useWriteAheadLog() throws IOException {
    long giveUp = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(BUSY_TIMEOUT_MILLIS);
    while (true) {
      try (Statement statement = connection.createStatement()) {
        statement.execute("PRAGMA journal_mode = WAL");
        return;
      } catch (SQLException e) {
        if (!is(e, SQLiteErrorCode.SQLITE_BUSY) || System.nanoTime() - giveUp > 0) {
          throw failure(e);
        }
        LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(1));
      }
    }
  }

  /** Runs statements that take no arguments. */
  public void run(String sql) throws IOException {
    try (Statement statement = connection.createStatement()) {
      statement.executeUpdate(sql);
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  /**
   * Returns how many rows changed. Here as in a query, an empty {@code Optional} stands for NULL.
   */
  public int update(String sql, Object... arguments) throws IOException {
    try {
      return prepare(sql, arguments).executeUpdate();
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  public <T> Optional<T> first(String sql, RowReader<T> reader, Object... arguments)
      throws IOException {
    try (ResultSet rows = prepare(sql, arguments).executeQuery()) {
      return rows.next() ? Optional.of(reader.read(rows)) : Optional.empty();
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  public long number(String sql, Object... arguments) throws IOException {
    return first(sql, row -> row.getLong(1), arguments).orElse(0L);
  }

  public <T> List<T> list(String sql, RowReader<T> reader, Object... arguments) throws IOException {
    List<T> values = new ArrayList<>();
    forEach(sql, row -> values.add(reader.read(row)), arguments);
    return values;
  }

  public void forEach(String sql, RowVisitor visitor, Object... arguments) throws IOException {
    try (ResultSet rows = prepare(sql, arguments).executeQuery()) {
      while (rows.next()) {
        visitor.visit(rows);
      }
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  /** Closes the connection, which rolls back whatever was not committed. */
  @Override
  public void close() throws IOException {
    try {
      connection.close();
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  public IOException damaged(@Nullable Throwable cause) {
    return new DamagedDatabaseException(
        file
            + " is damaged. Stop Gangway and delete "
            + file.getFileName()
            + "*; the next command rebuilds it from the packs",
        cause);
  }

  private PreparedStatement prepare(String sql, Object[] arguments) throws SQLException {
    PreparedStatement statement = statements.get(sql);
    if (statement == null) {
      statement = connection.prepareStatement(sql);
      statements.put(sql, statement);
    }
    for (int i = 0; i < arguments.length; i++) {
      statement.setObject(
          i + 1,
          arguments[i] instanceof Optional<?> optional ? optional.orElse(null) : arguments[i]);
    }
    return statement;
  }

  private IOException failure(SQLException e) {
    if (is(e, SQLiteErrorCode.SQLITE_CORRUPT) || is(e, SQLiteErrorCode.SQLITE_NOTADB)) {
      return damaged(e);
    }
    return new IOException(
        file + ": " + (isFull(e) ? "No space left on device" : e.getMessage()), e);
  }

  private static boolean isFull(SQLException e) {
    return is(e, SQLiteErrorCode.SQLITE_FULL)
        || (e instanceof SQLiteException typed
            && typed.getResultCode() == SQLiteErrorCode.SQLITE_IOERR_SHMSIZE);
  }

  private static boolean is(SQLException e, SQLiteErrorCode primary) {
    return (e.getErrorCode() & 0xff) == primary.code;
  }
}
