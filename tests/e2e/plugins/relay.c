/* Puts a frame of its own under a callback. */
void call_back(void (*callback)(void));

void call_back(void (*callback)(void)) { callback(); }
