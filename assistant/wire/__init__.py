"""What passes between agents: keys, cards, envelopes, and the encoding of their contents."""
