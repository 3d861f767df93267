/** Spreads one topic, of at most 8 pages, from the host to every mote. */
generic configuration TopicC(uint8_t TOPIC, uint8_t MOST_PAGES) {
  provides interface Topic;
}
implementation {
  components new TopicP(TOPIC, MOST_PAGES), PagesC, AdvertC, MacC, RandomC;
  components new AMSenderC(AM_PAGE), new TimerMilliC();

  Topic = TopicP;
  TopicP.Adverts -> AdvertC;
  TopicP.Alert -> AdvertC;
  TopicP.AMSend -> AMSenderC;
  TopicP.Receive -> PagesC.Receive[TOPIC];
  TopicP.Mac -> MacC;
  TopicP.Timer -> TimerMilliC;
  TopicP.Random -> RandomC;
}
