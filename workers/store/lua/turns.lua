-- Whose turn it is to get a worker: for a queued job, or else as a parallel job's helper.

local IDLE_WORKERS_FIRST = 20e3 -- For so long, a quick job is left to a worker that has no other.

local function precedes(first, second)
  for i = 1, #first do
    if first[i] ~= second[i] then
      return first[i] < second[i]
    end
  end
  return false
end

local function most_workers()
  return tonumber(call('HGET', 'tw:terms', 'max_running')) or math.huge
end

local function workers_held(owner)
  return call('ZCARD', 'tw:jobs:' .. owner .. ':*:running') - number('tw:beside', owner)
end

-- The job whose turn it is. Its owner holds the fewest workers, and of those has waited longest
-- since its last turn. Quick jobs that run `beside` others hold no worker, and take their own turns
-- among the owners that are not `excluded`. With `waited`, only jobs of that age count.
local function next_place(a)
  local most, chosen, least = most_workers()
  for _, field in ipairs(call('HKEYS', 'tw:waiting')) do
    local owner = field:match('^[^:]*')
    local line = (a.beside and 'tw:quick:' or 'tw:line:') .. owner
    local place = call('ZRANGE', line, 0, 0)[1]
    if place then
      local position = tonumber(place:match('^%d+'))
      local held = a.beside and 0 or workers_held(owner)
      local rank = {held, number('tw:turns', line), position}
      local is_new = math.abs(now - position) < IDLE_WORKERS_FIRST
      local waits = a.beside and (a.excluded[owner] or is_new) or
        a.waited and math.abs(now - position) < a.waited
      if held < most and not waits and (not least or precedes(rank, least)) then
        chosen, least = {line = line, place = place}, rank
      end
    end
  end
  return chosen
end

local function next_job(a)
  while call('EXISTS', 'rq:suspended') == 0 do
    local chosen = next_place(a)
    if not chosen then
      return
    end
    local job = find_job(chosen.place:match(':(.*)'))
    if job and job.state == 'queued' then
      call('HSET', 'tw:turns', chosen.line, text(now))
      return job
    end
    call('ZREM', chosen.line, chosen.place) -- Evicted, or taken by an old release.
  end
end

local function workers_used(owner)
  return workers_held(owner) + number('tw:helping', owner)
end

-- The parallel job that the next helper goes to, and how many workers its owner uses. That is the
-- owner with the fewest, and of its jobs the one with the fewest.
local function next_offer()
  local most, chosen, least = most_workers()
  for _, id in ipairs(older('tw:offers', now, 1000)) do
    local job, board = find_job(id), find_board(id)
    if job and board and not job.cancel and now >= tonumber(board.not_before) then
      local rank = {workers_used(job.owner), call('HLEN', board.key .. ':seats')}
      local has_room = rank[1] < most and rank[2] < tonumber(job.parallel)
      if has_room and (not least or precedes(rank, least)) then
        chosen, least = job, rank
      end
    end
  end
  return chosen, least and least[1]
end
