package dev.gangway.admin;

import dev.gangway.doctor.Finding;
import dev.gangway.path.ContentPath;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** The call that {@code gangway doctor} makes. */
@FunctionalInterface
public interface DoctorApi {
  /** Traces a request for the path, or runs all checks if there is no path. */
  List<Finding> diagnose(Optional<ContentPath> path) throws IOException;
}
