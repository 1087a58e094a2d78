-- The board of a parallel job, at which its lead and its helpers meet. solver/search/parallel/
-- board.py gives the rules. A member is an attempt in a seat, and seat 0 is the job's own attempt.
--
--   tw:board:ID                       hash: the fingerprint, the version, the size, the tickets
--   ...:seats, ...:posts, ...:held    hashes by seat: its attempt; its last post's number; its part
--   ...:stock                         sorted set: the parts that nobody holds, oldest first
--   ...:entries                       hash: key -> text
--   ...:notices, ...:reports          sorted sets: the entries' keys, by their versions

local BOARD_KEYS = {'', ':seats', ':posts', ':held', ':stock', ':entries', ':notices', ':reports'}
local BOARD_STEP_BYTES = 2 ^ 18 -- A board is charged in such steps, and the first is never refused.

local function find_board(id)
  return fetch('tw:board:' .. id, {'v', 'id', 'owner', 'lane', 'network', 'version', 'size',
    'bytes', 'tickets', 'failures', 'not_before'})
end

local function withdraw_ticket(lane, id)
  call('LREM', 'rq:queue:' .. lane, 1, id)
  call('DEL', 'rq:job:' .. id)
end

local function withdraw_tickets(board)
  for number = 1, tonumber(board.tickets) do
    withdraw_ticket(board.lane, board.id .. '-' .. number)
  end
end

-- The member's part returns to the stock, as its last post has left it.
local function unseat(board, seat)
  local part = call('HGET', board.key .. ':held', seat)
  if part then
    call('ZADD', board.key .. ':stock', 0, part)
  end
  call('HDEL', board.key .. ':held', seat)
  call('HDEL', board.key .. ':posts', seat)
  if call('HDEL', board.key .. ':seats', seat) == 1 and tonumber(seat) > 0 then
    call('ZREM', 'tw:helpers', board.id .. ':' .. seat)
    count('tw:helping', board.owner, -1)
  end
end

local function close_board(id)
  local board = find_board(id)
  if board then
    for _, seat in ipairs(call('HKEYS', board.key .. ':seats')) do
      unseat(board, seat)
    end
    withdraw_tickets(board)
    charge(board.owner, board, 0)
    for _, ending in ipairs(BOARD_KEYS) do
      call('DEL', board.key .. ending)
    end
  end
end

-- Seats the lead. The board outlasts an attempt, so the next goes on with the parts that are left.
local function open_board(job, attempt)
  local board = find_board(job.id)
  if not board then
    assign('tw:board:' .. job.id, {v = FORMAT, id = job.id, owner = job.owner, lane = job.lane,
      version = 0, size = 0, tickets = 0, failures = 0, not_before = 0})
    board = find_board(job.id)
    charge(job.owner, board, RECORD_BYTES)
    call('ZADD', board.key .. ':stock', 0, WHOLE_TREE)
  end
  call('HSET', board.key .. ':seats', 0, attempt)
  return board
end

local function seated_board(a)
  local board = find_board(a.id)
  return board and call('HGET', board.key .. ':seats', a.seat) == a.attempt and board or nil
end

-- Returns the limit that is in the way, unless the board may grow by what the post adds.
local function make_room(board, a)
  local size = board.size + #(a.part or '') - #(call('HGET', board.key .. ':held', a.seat) or '')
  for _, part in ipairs(a.given) do
    size = size + #part
  end
  for _, entries in ipairs({a.notices, a.reports}) do
    for key, entry in pairs(entries) do
      size = size + #entry - #(call('HGET', board.key .. ':entries', key) or '')
    end
  end
  if size > tonumber(board.bytes) then
    local bytes = math.ceil(size / BOARD_STEP_BYTES) * BOARD_STEP_BYTES
    local free, limit = room(board.owner, 1)
    if bytes > BOARD_STEP_BYTES and bytes - board.bytes > free then
      return limit
    end
    charge(board.owner, board, bytes)
  end
  call('HSET', board.key, 'size', text(size))
end

local function write_post(board, a)
  board.version = call('HINCRBY', board.key, 'version', 1)
  call('HSET', board.key .. ':posts', a.seat, a.number)
  for index, entries in pairs({[':notices'] = a.notices, [':reports'] = a.reports}) do
    for key, entry in pairs(entries) do
      call('HSET', board.key .. ':entries', key, entry)
      call('ZADD', board.key .. index, board.version, key)
    end
  end
  for _, part in ipairs(a.given) do
    call('ZADD', board.key .. ':stock', board.version, part)
  end
  local taken = not a.part and a.wants_part and call('ZRANGE', board.key .. ':stock', 0, 0)[1]
  local part = a.part or taken
  if taken then
    call('ZREM', board.key .. ':stock', taken)
  end
  if part then
    call('HSET', board.key .. ':held', a.seat, part)
  else
    call('HDEL', board.key .. ':held', a.seat)
  end
end

local function read_news(board, a)
  local news = {}
  for _, index in ipairs(a.seat == 0 and {':notices', ':reports'} or {':notices'}) do
    for _, key in ipairs(call('ZRANGEBYSCORE', board.key .. index, '(' .. text(a.seen), '+inf')) do
      table.insert(news, key)
      table.insert(news, call('HGET', board.key .. ':entries', key))
    end
  end
  return news
end

-- Returns a view, 'stale' for a member that must leave, or the limit that leaves the post no room.
function operations.exchange(a)
  local board = seated_board(a)
  if board and board.network and board.network ~= a.network and a.seat == 0 then
    close_board(a.id) -- Its parts mean nothing on this lead's network.
    board = open_board(board, a.attempt)
  end
  local last = board and number(board.key .. ':posts', a.seat)
  -- A gap in the numbers means that a failover has lost a post.
  if not board or (board.network or a.network) ~= a.network or a.number > last + 1 then
    return 'stale'
  end
  local news = read_news(board, a)
  if a.number > last then
    local limit = make_room(board, a)
    if limit then
      return limit
    end
    assign(board.key, {network = not board.network and a.network or nil})
    write_post(board, a)
  end
  return {tonumber(board.version), call('HGET', board.key .. ':held', a.seat),
    call('ZCARD', board.key .. ':stock'), call('HLEN', board.key .. ':held'),
    call('HLEN', board.key .. ':posts'), news}
end
