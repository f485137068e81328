package dev.gangway.server;

import dev.gangway.internal.text.TextFile;
import dev.gangway.internal.text.Utf8;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * Serves the operator's robots.txt, reading the file for each request. A site on its own host
 * serves its own robots.txt instead.
 */
@SuppressWarnings("serial") // Servlets are Serializable only by inheritance.
final class RobotsServlet extends HttpServlet {
  private final Path file;

  RobotsServlet(Path file) throws IOException {
    this.file = file;
    var unused = read();
  }

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    byte[] text = read();
    response.setContentType("text/plain; charset=utf-8");
    response.setHeader("Cache-Control", "public, max-age=3600");
    response.setContentLength(text.length);
    response.getOutputStream().write(text);
  }

  private byte[] read() throws IOException {
    return Utf8.encode(TextFile.decode(Files.readAllBytes(file)));
  }
}
