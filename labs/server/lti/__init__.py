"""The routes by which an LMS launches ivlab. `grading.lti` checks each launch."""
