-- Workers that help a parallel job, for as long as nothing else needs them.

local QUICK_JOBS_FIRST = 250e3 -- By then, a quick job has started beside a worker's own.
local LEAVING_INTERVAL = 30e3 -- One helper's worker takes the waiting job before the next leaves.
local FIRST_PAUSE, LONGEST_PAUSE = 250e3, 60e6 -- Without new helpers, after one has given up.

-- Returns how many tickets the lead's worker is to issue, each of which wakes a helper.
local function offer_seats(job, board)
  local tickets = math.min(job.parallel, #call('SMEMBERS', 'rq:workers')) - 1
  withdraw_tickets(board)
  call('HSET', board.key, 'tickets', math.max(tickets, 0))
  call('ZADD', 'tw:offers', 0, job.id)
  return tickets
end

local function renew_helper(a, seat)
  call('ZADD', 'tw:helpers', text(now + a.lease * 1e6), a.id .. ':' .. seat)
end

-- Returns the job and the seat, if a job takes a helper.
local function take_seat(a)
  local job, seat = call('EXISTS', 'rq:suspended') == 0 and next_offer(), 1
  if job then
    while call('HGET', 'tw:board:' .. job.id .. ':seats', seat) do
      seat = seat + 1
    end
    call('HSET', 'tw:board:' .. job.id .. ':seats', seat, a.attempt)
    count('tw:helping', job.owner, 1)
    renew_helper({id = job.id, lease = a.lease}, seat)
    return job, seat
  end
end

local function is_needed_elsewhere(owner)
  if math.abs(now - number('tw:sweep', 'left')) < LEAVING_INTERVAL then
    return false
  end
  local used, other, used_by_other = workers_used(owner), next_offer()
  return used > most_workers() or next_place({waited = QUICK_JOBS_FIRST}) or
    other and used_by_other + 1 < used
end

-- A helper that is stale has lost its seat and its part, and its worker kills it.
function operations.beat_helper(a)
  local board = seated_board(a)
  if not board then
    return 'stale'
  elseif is_needed_elsewhere(board.owner) then
    call('HSET', 'tw:sweep', 'left', text(now))
    unseat(board, a.seat)
    return 'stale'
  elseif is_worn('tw:helpers', a.id .. ':' .. a.seat, a.lease) then
    renew_helper(a, a.seat)
  end
  return 'go'
end

-- What has made one helper give up would most likely end the next too, so the pauses double.
function operations.leave_seat(a)
  local board = seated_board(a)
  if board then
    unseat(board, a.seat)
    if a.gave_up then
      local pause = math.min(FIRST_PAUSE * 2 ^ board.failures, LONGEST_PAUSE)
      assign(board.key, {failures = board.failures + 1, not_before = text(now + pause)})
    end
  end
end

local function recover_helpers()
  for _, name in ipairs(older('tw:helpers', now, 100)) do
    local id, seat = name:match('^(.*):(%d+)$')
    local board = find_board(id)
    call('ZREM', 'tw:helpers', name)
    if board then
      unseat(board, seat)
    end
  end
end
