// A plain local search to measure against, in the manner of Estellon, Gardi and Nouioua, who won the ROADEF
// 2005 challenge. It is not their code, and is not tuned. It starts greedily, and takes any swap, reversal or
// insertion that is no worse. The levels are opened one after another. One thread, at most 32 ratios.
//
// Arguments: seconds of processor time, and a seed. baseline.py writes its input.
// Output: the costs by level, and on a second line the cars by their number in the input.
#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <vector>
using namespace std;

struct Car {
  uint32_t options;
  int colour, number;
};
enum Move { SWAP, REVERSE, FORWARD, BACKWARD };  // FORWARD takes car i to j, and BACKWARD car j to i
const int PADDING = 1024;                        // empty places on both sides, for windows to hang over

int cars, past, ratios, levels, paintLevel, longestBatch, isRenault;
int low, high;  // the places of the first and the last new car
int limit[32], window[32];
uint32_t optionsOfLevel[3], allOptions;
vector<Car> sequence;
vector<int> prefix[32];  // prefix[o][k]: the cars with the option o before place k
long cost[3];
uint64_t randomState = 88172645463325252ULL;

inline uint32_t below(uint32_t bound) {
  randomState ^= randomState << 13;
  randomState ^= randomState >> 7;
  randomState ^= randomState << 17;
  return (randomState >> 32) * bound >> 32;
}
inline int positive(int number) { return number > 0 ? number : 0; }
inline int has(int place, int option) { return sequence[place].options >> option & 1; }
double now() { return double(clock()) / CLOCKS_PER_SEC; }

void recount(int first, int last, uint32_t options) {
  for (; options; options &= options - 1) {
    int option = __builtin_ctz(options), *sums = prefix[option].data(), sum = sums[first];
    for (int place = first; place <= last; place++) sums[place + 1] = sum += has(place, option);
  }
}

// The excess of the windows that start at `first` to `last`.
inline int excess(const int* sums, int first, int last, int q, int p) {
  int total = 0;
  for (int start = first; start <= last; start++) total += positive(sums[start + q] - sums[start] - p);
  return total;
}

inline int ratioDelta(int move, int i, int j, int option) {
  const int *sums = prefix[option].data(), q = window[option], p = limit[option];
  int delta = 0;
  if (move == SWAP) {
    int arrives = has(j, option);
    for (int t = i - q + 1, last = min(i, j - q); t <= last; t++) delta += sums[t + q] - sums[t] + arrives > p;
    for (int t = max(i + 1, j - q + 1); t <= j; t++) delta -= sums[t + q] - sums[t] + !arrives > p;
    return arrives ? delta : -delta;
  }
  if (move == REVERSE) {
    for (int depth = 1, deepest = min(q - 1, j - i); depth <= deepest; depth++) {
      int front = sums[i + depth] - sums[i], back = sums[j + 1] - sums[j + 1 - depth];
      int before = sums[i] - sums[i - q + depth] - p, after = sums[j + 1 + q - depth] - sums[j + 1] - p;
      delta += positive(before + back) - positive(before + front) + positive(after + front) - positive(after + back);
    }
    return delta;
  }
  int isForward = move == FORWARD, moved = isForward ? -has(i, option) : has(j, option), shift = isForward ? 1 : -1;
  for (int t = i - q + 1, last = min(i, j - q); t <= last; t++)
    delta += positive(sums[t + q + shift] + moved - sums[t] - p) - positive(sums[t + q] - sums[t] - p);
  for (int t = max(i + 1, j - q + 1); t <= j; t++)
    delta += positive(sums[t + q] - sums[t + shift] - moved - p) - positive(sums[t + q] - sums[t] - p);
  if (j - q >= i + 1) {  // the windows in between shift by one, so one is gained and one lost
    int gained = isForward ? j - q + 1 : i, lost = isForward ? i + 1 : j - q;
    delta += excess(sums, gained, gained, q, p) - excess(sums, lost, lost, q, p);
  }
  return delta;
}

inline int change(int a, int b) {
  return sequence[a].colour >= 0 && sequence[b].colour >= 0 && sequence[a].colour != sequence[b].colour;
}

inline int paintDelta(int move, int i, int j) {
  int old = change(i - 1, i) + change(j, j + 1);
  if (move == REVERSE || j == i + 1) return change(i - 1, j) + change(i, j + 1) - old;
  if (move == SWAP)
    return change(i - 1, j) + change(j, i + 1) + change(j - 1, i) + change(i, j + 1) - old - change(i, i + 1) -
           change(j - 1, j);
  if (move == FORWARD) return change(i - 1, i + 1) + change(j, i) + change(i, j + 1) - old - change(i, i + 1);
  return change(i - 1, j) + change(j, i) + change(j - 1, j + 1) - old - change(j - 1, j);
}

void make(int move, int i, int j) {
  auto at = sequence.begin();
  if (move == SWAP) swap(at[i], at[j]);
  else if (move == REVERSE) reverse(at + i, at + j + 1);
  else rotate(at + i, move == FORWARD ? at + i + 1 : at + j, at + j + 1);
}

inline int batchFirst(int place) {
  while (place > low && sequence[place - 1].colour == sequence[place].colour) place--;
  return place;
}
inline int batchLast(int place) {
  while (place < high && sequence[place + 1].colour == sequence[place].colour) place++;
  return place;
}
bool hasLongBatchNear(int place) {
  for (int near = max(low, place - 1); near <= min(high, place + 1); near++)
    if (batchLast(near) - batchFirst(near) >= longestBatch) return true;
  return false;
}

long costOf(int level) {
  long total = 0;
  if (level == paintLevel)
    for (int place = low; place <= high; place++) total += change(place - 1, place);
  for (int o = 0; o < ratios; o++)
    if (optionsOfLevel[level] >> o & 1) total += excess(prefix[o].data(), low - window[o] + 1, high, window[o], limit[o]);
  return total;
}

bool readOrder() {
  if (scanf("%d %d %d %d %d %d %d", &cars, &past, &ratios, &levels, &paintLevel, &longestBatch, &isRenault) != 7)
    return false;
  for (int option = 0, level; option < ratios; option++) {
    if (scanf("%d %d %d", limit + option, window + option, &level) != 3) return false;
    optionsOfLevel[level] |= 1u << option;
    allOptions |= 1u << option;
  }
  low = PADDING + past;
  high = low + cars - 1;
  sequence.assign(high + PADDING + 2, {0, -1, -1});
  for (int place = PADDING; place <= high; place++) {
    if (scanf("%u %d", &sequence[place].options, &sequence[place].colour) != 2) return false;
    sequence[place].number = place - low;
  }
  return true;
}

// Next comes the car with the fewest new violations, and then with the busiest options.
void startGreedily() {
  int firstRatioLevel = paintLevel == 0, left[32] = {};
  for (int place = low; place <= high; place++)
    for (int o = 0; o < ratios; o++) left[o] += has(place, o);
  for (int place = low, run = 0; place <= high; place++) {
    double price[32], least = 1e18;
    int chosen = place;
    for (int o = 0; o < ratios; o++) {
      int recent = 0;
      for (int t = place - window[o] + 1; t < place; t++) recent += has(t, o);
      price[o] = (recent >= limit[o]) * 1e3 - 1.0 * left[o] * window[o] / limit[o] / (high - place + 1);
    }
    for (int car = place; car <= high; car++) {
      double sum = below(1000) * 1e-9;
      for (uint32_t own = sequence[car].options & optionsOfLevel[firstRatioLevel]; own; own &= own - 1)
        sum += price[__builtin_ctz(own)];
      if (isRenault && sequence[car].colour == sequence[place - 1].colour && run >= longestBatch) sum += 1e9;
      if (sum < least) least = sum, chosen = car;
    }
    swap(sequence[place], sequence[chosen]);
    run = sequence[place].colour == sequence[place - 1].colour ? run + 1 : 1;
    for (int o = 0; o < ratios; o++) left[o] -= has(place, o);
  }
  // Outside Renault's rules only full windows count, so the padding gets a load far below 0.
  for (int o = 0; o < ratios; o++) {
    prefix[o].assign(sequence.size() + 1, 0);
    for (int place = 0; place < int(sequence.size()); place++)
      prefix[o][place + 1] = prefix[o][place] + (!isRenault && (place < low || place > high) ? -1000 : has(place, o));
  }
}

void listViolations(vector<int>& places, int open) {
  places.clear();
  for (int level = 0; level < open; level++)
    for (int o = 0; o < ratios; o++)
      if (optionsOfLevel[level] >> o & 1)
        for (int place = low; place <= high; place++)
          if (has(place, o) && prefix[o][place + 1] - prefix[o][place + 1 - window[o]] > limit[o]) places.push_back(place);
}

// Draw one move, and make it unless it is worse on the first `open` levels.
inline void step(const vector<int>& violations, int open) {
  int lot = below(100), move = lot < 45 ? SWAP : lot < 85 ? REVERSE : lot < 93 ? FORWARD : BACKWARD;
  int i = low + below(cars), j = low + below(cars), aim = below(100);
  bool mindsColour = paintLevel >= 0 && paintLevel < open;
  if (aim < 8 && !violations.empty()) i = violations[below(violations.size())];
  else if (aim < 20) j = i + 1 + below(move == SWAP ? 2 : 8);
  else if (aim < 28) j = i + window[below(ratios)] * (1 + (move == SWAP ? below(3) : 0));
  else if (mindsColour && aim < 55)
    for (int tries = 0; tries < 12 && sequence[j].colour != sequence[i].colour; tries++) j = low + below(cars);
  if (i > j) swap(i, j);
  if (j > high) return;
  if (mindsColour && aim >= 55) {
    if (move == SWAP) i = below(2) ? batchFirst(i) : batchLast(i), j = below(2) ? batchFirst(j) : batchLast(j);
    else i = batchFirst(i), j = batchLast(j);
  }
  if (i >= j) return;
  if (mindsColour && !cost[0] && paintLevel == 1 && paintDelta(move, i, j) > 0) return;

  long delta[3] = {};
  bool isBetter = false;
  uint32_t differing = move == SWAP ? sequence[i].options ^ sequence[j].options : allOptions, inForce = 0;
  for (int level = 0; level < open; level++) {
    if (level == paintLevel) delta[level] = paintDelta(move, i, j);
    for (uint32_t own = differing & optionsOfLevel[level]; own; own &= own - 1) {
      delta[level] += ratioDelta(move, i, j, __builtin_ctz(own));
      if (!isBetter && !cost[level] && delta[level] > 0) break;
    }
    inForce |= optionsOfLevel[level];
    if (!isBetter && delta[level] > 0) return;
    isBetter |= delta[level] < 0;
  }
  make(move, i, j);
  if (isRenault && (hasLongBatchNear(i) || hasLongBatchNear(j))) {
    make(move < FORWARD ? move : FORWARD + BACKWARD - move, i, j);
    return;
  }
  recount(i, j, differing & inForce);
  for (int level = 0; level < open; level++) cost[level] += delta[level];
}

int main(int, char** arguments) {
  double seconds = atof(arguments[1]);
  randomState += atol(arguments[2]) * 0x9E3779B97F4A7C15ULL;
  if (!readOrder()) return 2;
  startGreedily();
  for (int level = 0; level < levels; level++) cost[level] = costOf(level);
  const double opensAt[3] = {0, levels == 2 ? .5 : .35, .7};  // shares of the time
  vector<int> violations;
  for (int open = 1; now() <= seconds && (levels > 1 || cost[0]);) {
    if (open < levels && (now() > opensAt[open] * seconds || !cost[open - 1])) {
      recount(low, high, allOptions);
      cost[open] = costOf(open);
      open++;
    }
    listViolations(violations, open);
    for (int moves = 0; moves < 4096; moves++) step(violations, open);
  }
  recount(low, high, allOptions);
  for (int level = 0; level < levels; level++) printf("%ld ", costOf(level));
  puts("");
  for (int place = low; place <= high; place++) printf("%d ", sequence[place].number);
  puts("");
}
