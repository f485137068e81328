package dev.gangway.servlet.internal.route;

import dev.gangway.internal.text.Query;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;

/** Finds a request's route. Malformed input is thrown as an {@link IllegalArgumentException}. */
@FunctionalInterface
public interface Router {
  Route route(HttpServletRequest request, Query query) throws IOException;
}
