// Lines of the form "$<sequence> <WORD> <integers>*<CRC-16>", in both directions.
#pragma once
#include <Arduino.h>
#include <util/crc16.h>

namespace link {

const uint8_t MAX_ARGUMENTS = 3;

struct Request {
  uint8_t sequence;
  const char *word;
  uint8_t count;
  long arguments[MAX_ARGUMENTS];
};

enum Received { NOTHING, DAMAGED, COMPLETE };

// Shorter than the serial buffer, so a whole request can wait there while a sensor is read.
char line[48];
uint8_t length = 0;
bool overflowed = false;

uint16_t checksum(const char *text) {
  uint16_t crc = 0xFFFF;
  while (*text) crc = _crc_xmodem_update(crc, *text++);
  return crc;
}

void send(uint8_t sequence, const char *word, const long *values = nullptr, uint8_t count = 0) {
  char body[72];
  uint8_t used = snprintf(body, sizeof body, "%u %s", sequence, word);
  for (uint8_t i = 0; i < count; i++) used += snprintf(body + used, sizeof body - used, " %ld", values[i]);
  char tail[8];
  snprintf(tail, sizeof tail, "*%04X\n", checksum(body));
  Serial.write('$');
  Serial.write(body);
  Serial.write(tail);
}

bool toInteger(const char *text, uint8_t base, long &value) {
  if (!text || !*text) return false;
  char *end;
  value = strtol(text, &end, base);
  return *end == '\0';
}

bool parse(Request &request) {
  char *star = strrchr(line, '*');
  long number;
  if (line[0] != '$' || !star || !toInteger(star + 1, 16, number)) return false;
  *star = '\0';
  if (number != checksum(line + 1)) return false;
  if (!toInteger(strtok(line + 1, " "), 10, number) || number < 1 || number > 255) return false;
  request.sequence = number;
  request.word = strtok(nullptr, " ");
  request.count = 0;
  while (const char *token = strtok(nullptr, " ")) {
    if (request.count == MAX_ARGUMENTS || !toInteger(token, 10, request.arguments[request.count++])) return false;
  }
  return request.word != nullptr;
}

Received receive(Request &request) {
  while (Serial.available()) {
    char c = Serial.read();
    if (c == '$') {  // always a fresh start, whatever was left of an earlier line
      length = 0;
      overflowed = false;
    }
    if (c == '\n') {
      bool empty = length == 0, whole = !overflowed;
      line[length] = '\0';
      length = 0;
      overflowed = false;
      if (!empty) return whole && parse(request) ? COMPLETE : DAMAGED;
    } else if (length == sizeof line - 1) {
      overflowed = true;
    } else if (c != '\r') {
      line[length++] = c;
    }
  }
  return NOTHING;
}

}  // namespace link
