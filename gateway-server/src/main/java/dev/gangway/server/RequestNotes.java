package dev.gangway.server;

import dev.gangway.traffic.Report;
import jakarta.servlet.http.HttpServletRequest;
import java.util.Optional;
import org.eclipse.jetty.server.Request;

/**
 * What the handlers beside the servlet tell the access log of a request. The servlet leaves a
 * {@link Report} instead.
 */
public final class RequestNotes {
  private static final String CAUSE = RequestNotes.class.getName() + ".cause";
  private static final String TOKEN = RequestNotes.class.getName() + ".token";

  private RequestNotes() {}

  public static void noteCause(Request request, String cause) {
    request.setAttribute(CAUSE, cause);
  }

  public static void noteCause(HttpServletRequest request, String cause) {
    request.setAttribute(CAUSE, cause);
  }

  public static void noteToken(Request request, String name) {
    request.setAttribute(TOKEN, name);
  }

  static Optional<Report> reportOf(Request request) {
    return request.getAttribute(Report.ATTRIBUTE) instanceof Report report
        ? Optional.of(report)
        : Optional.empty();
  }

  static Optional<String> causeOf(Request request) {
    return reportOf(request).flatMap(Report::cause).or(() -> text(request, CAUSE));
  }

  static Optional<String> tokenOf(Request request) {
    return reportOf(request).flatMap(Report::token).or(() -> text(request, TOKEN));
  }

  private static Optional<String> text(Request request, String attribute) {
    return request.getAttribute(attribute) instanceof String text
        ? Optional.of(text)
        : Optional.empty();
  }
}
