/**
 * Finds out why a gateway does not work, or why one request does not. It runs in the server if
 * there is one, and else in the command.
 */
@NullMarked
package dev.gangway.doctor;

import org.jspecify.annotations.NullMarked;
