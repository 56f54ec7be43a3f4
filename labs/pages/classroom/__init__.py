"""The pages of instructors and assistants. They only draw: `grading.classroom` checks each call and does the work."""
