#ifndef CHANGES_H
#define CHANGES_H

enum {
  CHANGE_NONE,     /* the last reading sent stands for this one */
  CHANGE_ENDS_RUN, /* send it: the last reading sent stood for every epoch in between */
  CHANGE_AFRESH,   /* send it: nothing is claimed of the epochs before */
};

#endif
